#!/bin/bash
# Measures strong scaling: the same run on all the job's ranks, then on half as many, and so on down to FEWEST_RANKS.
# The arguments are those of fccs; without any it takes a finite-element run of some minutes on one core.
#
#     FEWEST_RANKS=16 sbatch --ntasks=1024 jobscripts/scaling.sbatch helmholtz medium.ini --solver fem --tol 1e-10
#
# It writes JOB-NAME.csv, with the speed-up and efficiency over the fewest ranks, and fails if the results differ.

# SITE: the ranks and the time, and --account and --partition if your cluster asks for them.
#SBATCH --ntasks=2
#SBATCH --time=01:00:00

#SBATCH --job-name=fccs-scaling
#SBATCH --output=%x-%j.out
#SBATCH --exclusive
set -euo pipefail

# SITE: load the modules that fccs was built with, and give its path and the launcher of its MPI.
fccs=${FCCS:-$(command -v fccs || echo build/fccs)}
launch=(srun --mpi=pmix)

if [[ $# -eq 0 ]]; then
    set -- helmholtz --dim 10 --k 256 --nj 'exp(-j)*sin(j*pi*x)' --source x --solver fem --rule lattice --points 2^20
fi

timings=()
for ((ranks = SLURM_NTASKS; ranks >= ${FEWEST_RANKS:-1}; ranks /= 2)); do
    # Exit status 3 only says that a budget ended the run.
    report=$("${launch[@]}" -n "$ranks" "$fccs" "$@" --json --quiet || (($? == 3)))
    [[ $report =~ \"seconds\":\ *([-+.e0-9]+) ]]
    timings=("$ranks ${BASH_REMATCH[1]}" "${timings[@]}")
    results=${report#*\"results\":}
    results=${results%%\}]*}
    if [[ $results != "${first_results:=$results}" ]]; then
        echo "the results on $ranks ranks differ from those on $SLURM_NTASKS" >&2
        exit 1
    fi
done

printf '%s\n' "${timings[@]}" | LC_ALL=C awk '
    NR == 1 { print "ranks,seconds,speedup,efficiency"; ranks = $1; seconds = $2 }
    { printf "%d,%.3f,%.2f,%.3f\n", $1, $2, seconds / $2, seconds * ranks / ($2 * $1) }' | tee "$SLURM_JOB_NAME.csv"
