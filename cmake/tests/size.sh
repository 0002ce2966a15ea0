#!/usr/bin/env bash
# The optimised shared library is under 1.7 MB when stripped.
source "$(dirname "$0")/common.sh"

strip -o stripped.so "$PREFIX_DIR/$LIBDIR/libjpeghuff.so"
size=$(wc -c <stripped.so)
echo "$size bytes"
((size < 1700000))
