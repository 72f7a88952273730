#!/bin/bash
# Runs a campaign as a job array, one shard a job, into the folder RESULT.shards.
#
#   shards=$(sbatch --parsable jobs/shards.sbatch CONFIG RESULT [--section.key=value...])
#   sbatch --dependency="afterok:$shards" --kill-on-invalid-dep=yes jobs/merge.sbatch RESULT
#
# The array must count from 0 without gaps. To finish a few shards, submit all again: those that
# are done end at once.
#SBATCH --job-name=gwchi2
#SBATCH --array=0-9
#SBATCH --ntasks=8
#SBATCH --time=4:00:00
#SBATCH --output=gwchi2-%A_%a.log
# Warn the ranks 90 s before the limit, allow a restart, and keep one log across restarts.
#SBATCH --signal=USR1@90
#SBATCH --requeue
#SBATCH --open-mode=append

config=${1:?give the config} result=${2:?give the result file}
shard=$SLURM_ARRAY_TASK_ID shards=$SLURM_ARRAY_TASK_COUNT
most_requeues=10

# Load your site's modules here.

# pmix suits Open MPI, and pmi2 suits MPICH. If the site's default suits yours, remove this line.
export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmix}

mkdir -p "$result.shards"
srun --kill-on-bad-exit=1 "${GWCHI2:-build/gwchi2}" run "$config" \
  --shard "$shard/$shards" --output "$result.shards/$shard-of-$shards.h5" "${@:3}"
status=$?

# Status 75: it stopped cleanly, and the same command continues it. $SLURM_JOB_ID will not do here,
# since for one of the jobs it names the whole array.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < most_requeues)); then
  scontrol requeue "${SLURM_ARRAY_JOB_ID}_$shard"
fi
exit "$status"
