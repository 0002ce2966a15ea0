# shellcheck shell=bash
# How scripts/check and .ci/run time their steps, and run two at once.

step() {
    local start=$SECONDS
    echo "=== ${*:1:4}"
    "$@"
    echo "=== took $((SECONDS - start)) s; $SECONDS s since the start"
}

# Runs two functions at once, as much of the work uses one core. The second's output follows the first's.
side_by_side() {
    local log first second failed=0
    log=$(mktemp)
    "$1" &
    first=$!
    "$2" &>"$log" &
    second=$!
    wait "$first" || failed=1
    wait "$second" || failed=1
    cat "$log"
    rm "$log"
    return "$failed"
}
