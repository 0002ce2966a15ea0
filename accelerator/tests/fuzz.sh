#!/usr/bin/env bash
# fuzz.sh COMMAND...: runs the fuzzer. Equal results prove nothing unless the accelerator took some of its images.
set -euo pipefail
status=0
output=$(JPEGHUFF_MIN_PIXELS=0 JPEGHUFF_REPORT=1 "$@" 2>&1) || status=$?
echo "$output"
((status == 0)) || exit "$status"
for line in 'decoding: took [0-9]{2}' 'encoding: took [0-9]{2}' '[0-9]{2}: damaged'; do
    grep -qE "$line" <<<"$output" || { echo "The report has no line like \"$line\"." >&2 && exit 1; }
done
