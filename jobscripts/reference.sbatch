#!/bin/bash
# A run that may be longer than any one job. Slurm signals it before the time limit; it stores itself as JOB-NAME.h5,
# and the job goes back into the queue to continue. The arguments are those of fccs; without any it does the
# finite-element half of docs/reference-computation.md.
#
#     sbatch --ntasks=1024 jobscripts/reference.sbatch helmholtz medium.ini --solver fem --rule lattice --points 2^28

# SITE: the ranks and the time of each turn, and --account and --partition if your cluster asks for them. The warning
# must leave time for one sample and for writing the file.
#SBATCH --ntasks=2
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@300

#SBATCH --job-name=fccs-reference
#SBATCH --output=%x-%j.out
#SBATCH --open-mode=append
#SBATCH --requeue
set -euo pipefail

# SITE: load the modules that fccs was built with, and give its path and the launcher of its MPI.
fccs=${FCCS:-$(command -v fccs || echo build/fccs)}
launch=(srun --mpi=pmix)

most_turns=${MOST_TURNS:-100}
interrupted=4

if [[ $# -eq 0 ]]; then
    set -- helmholtz --dim 100 --k 16 --nj '0.2*sin(j*pi*x)/j^2' --source x --solver fem --rule lattice --points 2^21
fi

turn=$((${SLURM_RESTART_COUNT:-0} + 1))
echo "turn $turn of job $SLURM_JOB_ID, on $SLURM_NTASKS ranks" >&2
status=0
"${launch[@]}" "$fccs" "$@" --output "$SLURM_JOB_NAME.h5" --resume || status=$?

# Cancelling a job interrupts the run too, and must not bring the job back.
if ((status == interrupted)) && [[ $(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%T) == RUNNING ]]; then
    if ((turn < most_turns)); then
        exec scontrol requeue "$SLURM_JOB_ID"
    fi
    echo "not finished after $turn turns; submit the job again to continue" >&2
fi
exit "$status"
