#!/bin/bash
# Joins the shards that jobs/shards.sbatch left in RESULT.shards.
#
#   sbatch jobs/merge.sbatch RESULT
#
# Then make the report: gwchi2-analysis report RESULT --output FOLDER
#SBATCH --job-name=gwchi2-merge
#SBATCH --ntasks=8
#SBATCH --time=1:00:00
#SBATCH --output=gwchi2-%j.log

result=${1:?give the result file}

# Load your site's modules here.

# pmix suits Open MPI, and pmi2 suits MPICH. If the site's default suits yours, remove this line.
export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmix}

srun --kill-on-bad-exit=1 "${GWCHI2:-build/gwchi2}" merge "$result.shards"/*.h5 \
  --output "$result"
