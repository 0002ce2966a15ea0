#!/usr/bin/env bash
# C and C++ projects build jpeghuff as a part of theirs. $1 is add_subdirectory or FetchContent.
source "$(dirname "$0")/common.sh"

way=$1
copy_source
for language in c cpp; do
    share_cargo_folder "$language/_deps/jpeghuff-build/cargo"
    build_consumer "$language" -DWAY="$way" -DJPEGHUFF_SOURCE="$PWD/source" -DJPEGHUFF_CARGO="$CARGO" \
        -DCMAKE_BUILD_TYPE=Debug -DBUILD_TESTING=ON
    expect_equal "$(<"$language/jpeghuff-targets")" "jpeghuff_object;jpeghuff_shared;jpeghuff_static"
    expect_equal "$(find "$language" -name 'libjpeghuff-*.so')" ""
    [[ $way != FetchContent ]] || expect_untouched "$language/_deps/jpeghuff-src"
done
expect_untouched source
