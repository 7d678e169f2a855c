#!/bin/bash
# A sweep over k as a job array: task n takes number n, from 0, of WAVENUMBERS. The arguments are those of fccs, without
# --k; without any it solves the model problem by finite elements.
#
#     WAVENUMBERS='50 100 200' sbatch --array=0-2 jobscripts/sweep.sbatch helmholtz examples/model.ini --solver fem
#
# Each task is stored as JOB-NAME-kK.h5. Submit the same line again to continue those that did not finish.

# SITE: the ranks and the time of each task, and --account and --partition if your cluster asks for them.
#SBATCH --ntasks=2
#SBATCH --time=01:00:00

#SBATCH --job-name=fccs-sweep
#SBATCH --array=0-3
#SBATCH --output=%x-%A-%a.out
#SBATCH --signal=USR1@120
set -euo pipefail

# SITE: load the modules that fccs was built with, and give its path and the launcher of its MPI.
fccs=${FCCS:-$(command -v fccs || echo build/fccs)}
launch=(srun --mpi=pmix)

if [[ $# -eq 0 ]]; then
    set -- helmholtz --dim 4 --nj 'exp(-j)*sin(j*pi*x)' --source x --solver fem --tol 1e-6
fi

read -r -a wavenumbers <<<"${WAVENUMBERS:-8 16 32 64}"
if ((SLURM_ARRAY_TASK_ID >= ${#wavenumbers[@]})); then
    echo "task $SLURM_ARRAY_TASK_ID has no wavenumber; use --array=0-$((${#wavenumbers[@]} - 1))" >&2
    exit 2
fi
k=${wavenumbers[SLURM_ARRAY_TASK_ID]}

"${launch[@]}" "$fccs" "$@" --k "$k" --output "$SLURM_JOB_NAME-k${k//\//_}.h5" --resume
