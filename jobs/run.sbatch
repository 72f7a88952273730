#!/bin/bash
# Runs a campaign as one job, which requeues itself at the time limit.
#
#   sbatch jobs/run.sbatch CONFIG RESULT [--section.key=value...]
#
# gwchi2 submit writes such a script for you. This one is to copy and adapt.
#SBATCH --job-name=gwchi2
#SBATCH --ntasks=32
#SBATCH --time=4:00:00
#SBATCH --output=gwchi2-%j.log
# Warn the ranks 90 s before the limit, allow a restart, and keep one log across restarts.
#SBATCH --signal=USR1@90
#SBATCH --requeue
#SBATCH --open-mode=append

config=${1:?give the config} result=${2:?give the result file}
most_requeues=10

# Load your site's modules here.

# pmix suits Open MPI, and pmi2 suits MPICH. If the site's default suits yours, remove this line.
export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmix}

# The warning reaches the ranks under srun, but not under mpirun.
srun --kill-on-bad-exit=1 "${GWCHI2:-build/gwchi2}" run "$config" \
  --output "$result" "${@:3}"
status=$?

# Status 75: it stopped cleanly, and the same command continues it.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < most_requeues)); then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
