#!/usr/bin/env bash
# The C++ wrapper reaches every function and constant of the C header, and $1, its test program, uses every function.
source "$(dirname "$0")/common.sh"

# names PATTERN FILE...: the matching words outside comments.
names() {
    sed 's|//.*||' "${@:2}" | grep -owE "$1" | sort -u
}

# expect_all WHAT WANTED FOUND
expect_all() {
    [[ -s $2 ]] || fail "no $2 were found"
    local missing
    missing=$(comm -23 "$2" "$3")
    [[ -z $missing ]] || fail "$1 lacks: $missing"
}

header=$SOURCE_DIR/include/jpeghuff.h
"$CC" -E -P "$header" | grep -oE 'jpeghuff_\w+\(' | tr -d '(' | sort -u >functions
sed -nE '/JPEGHUFF_VERSION_/d; s/^#define (JPEGHUFF_\w+) .*/\1/p' "$header" | sort >constants
names '(jpeghuff|JPEGHUFF)_\w+' "$SOURCE_DIR"/include/{jpeghuff.hpp,jpeghuff/*.hpp} >wrapped
expect_all "the wrapper" functions wrapped
expect_all "the wrapper" constants wrapped

nm --undefined-only "$1" | awk '{ print $2 }' | sort >called
expect_all "the wrapper's test" functions called
