#!/bin/bash
# An adaptive integral of an outside simulator. The arguments are those of fccs, without an integrand.
#
#     SIMULATOR='python3 examples/simulator.py' TASKS=50 sbatch --job-name=study jobscripts/rounds.sbatch \
#         integrate --dim 3 --k 100 --a 1/j --tol 1e-6
#
# This job asks fccs for the next nodes. It then submits an array of at most TASKS tasks that evaluate them, and itself
# again to follow that. A task runs `SIMULATOR NODES.csv TASK TASKS`, which prints the values for its share of the rows.
#
# Nodes, values and logs are kept in the folder JOB-NAME, and the result as JOB-NAME/run.h5. What a task leaves undone
# is asked for in the next round. Submit the line again to go on after a stop, or with another tolerance or k.

# SITE: the time for fccs itself, and --account and --partition if your cluster asks for them.
#SBATCH --ntasks=1
#SBATCH --time=00:10:00

#SBATCH --job-name=fccs-rounds
#SBATCH --output=%x-%j.out
set -euo pipefail

# SITE: load the modules of fccs and the simulator, give the path of fccs, and what each task of the array needs.
fccs=${FCCS:-$(command -v fccs || echo build/fccs)}
task_needs=(--ntasks=1 --time=01:00:00)

read -r -a simulator <<<"${SIMULATOR:?give the command of the simulator}"
folder=$SLURM_JOB_NAME

if [[ -v SLURM_ARRAY_TASK_ID ]]; then
    exec "${simulator[@]}" "$ROUND_NODES" "$SLURM_ARRAY_TASK_ID" "$SLURM_ARRAY_TASK_COUNT" \
        >"$folder/values-$SLURM_ARRAY_JOB_ID-$SLURM_ARRAY_TASK_ID.csv"
fi

stop() {
    echo "$1" >&2
    exit 1
}

mkdir -p "$folder"
[[ -e $folder/simulator ]] || echo "$SIMULATOR" >"$folder/simulator"
[[ $(<"$folder/simulator") == "$SIMULATOR" ]] || stop "$folder holds the values of another simulator; change --job-name"

nodes=$folder/nodes-$SLURM_JOB_ID.csv
status=0
"$fccs" "$@" --values "$folder/values-*.csv" --write-nodes "$nodes" --output "$folder/run.h5" --force || status=$?
((status == 5)) || exit "$status"

if [[ -v ROUND_NODES ]] && cmp --quiet "$ROUND_NODES" "$nodes"; then
    stop "round $ROUND gave no values; see the logs in $folder"
fi
export ROUND=$((${ROUND:-0} + 1)) ROUND_NODES=$nodes
((ROUND <= ${MOST_ROUNDS:-200})) || stop "stopped after $((ROUND - 1)) rounds; submit the line again to go on"

count=$(($(wc -l <"$nodes") - 1))
tasks=$((count < ${TASKS:-10} ? count : ${TASKS:-10}))
submit=(sbatch --parsable --export=ALL --job-name="$SLURM_JOB_NAME" --output="$folder/%j.out"
    --partition="$SLURM_JOB_PARTITION" ${SLURM_JOB_ACCOUNT:+"--account=$SLURM_JOB_ACCOUNT"})
array=$("${submit[@]}" "${task_needs[@]}" --array="0-$((tasks - 1))" "$0")
next=$("${submit[@]}" --dependency="afterany:${array%%;*}" "$0" "$@")
echo "round $ROUND: $count nodes in the array $array; job $next goes on"
