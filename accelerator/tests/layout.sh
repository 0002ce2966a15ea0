#!/usr/bin/env bash
# layout.sh JPEGINT_FOLDER INCLUDE_FOLDER...: the accelerator's offsets are those of this libjpeg-turbo's own header.
set -euo pipefail
[[ -e $1/jpegint.h ]] || { echo "There is no jpegint.h; JPEGHUFF_JPEGINT_DIR may name its folder." && exit 77; }
tests=$(dirname "$0") work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
compile=("${CC:-cc}")
for folder in "${@:2}" "$1"; do compile+=(-isystem "$folder"); done

"${compile[@]}" -DJPEG_INTERNALS "$tests/programs/offsets.c" -o "$work/theirs"
"${compile[@]}" "$tests/programs/offsets.c" "$tests/../src/base/layout.c" -o "$work/ours"
"$work/theirs" >"$work/expected"
"$work/ours" | diff "$work/expected" -
echo "$(wc -l <"$work/expected") offsets and constants are right."
