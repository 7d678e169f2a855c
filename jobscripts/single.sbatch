#!/bin/bash
# One run of fccs. The arguments are those of fccs; without any it solves the model problem.
#
#     sbatch --ntasks=64 --job-name=model jobscripts/single.sbatch helmholtz examples/model.ini --k 1024
#
# The run is stored as JOB-NAME.h5, at the latest just before the time limit. Submit the same line again to continue it.

# SITE: the ranks and the time, and --account and --partition if your cluster asks for them.
#SBATCH --ntasks=2
#SBATCH --time=01:00:00

#SBATCH --job-name=fccs
#SBATCH --output=%x-%j.out
#SBATCH --signal=USR1@120
set -euo pipefail

# SITE: load the modules that fccs was built with, and give its path and the launcher of its MPI.
fccs=${FCCS:-$(command -v fccs || echo build/fccs)}
launch=(srun --mpi=pmix)

if [[ $# -eq 0 ]]; then
    set -- helmholtz --dim 10 --k 1024 --nj 'exp(-j)*sin(j*pi*x)' --source x
fi

"${launch[@]}" "$fccs" "$@" --output "$SLURM_JOB_NAME.h5" --resume
