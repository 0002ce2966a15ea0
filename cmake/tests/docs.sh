#!/usr/bin/env bash
# The code in the README and in the pages on installing and on libjpeg builds, and does what they say.
source "$(dirname "$0")/common.sh"

# code_block PAGE LANGUAGE: the page's first block of code in that language.
code_block() {
    awk -v fence="\`\`\`$2" 'inside && /^```/ { exit } inside { print } $0 == fence { inside = 1 } END { exit !inside }' "$SOURCE_DIR/$1"
}

warnings="-Wall -Wextra -Wpedantic -Werror"
mkdir readme
code_block README.md c >readme/main.c
{
    echo 'cmake_minimum_required(VERSION 3.21)'
    echo 'project(app C)'
    code_block README.md cmake
} >readme/CMakeLists.txt
cmake -S readme -B readme/build -DCMAKE_PREFIX_PATH="$PREFIX_DIR" -DCMAKE_C_FLAGS="-std=c99 $warnings"
cmake --build readme/build
readme/build/app >block.jpg
# The block's DC of 40, times the quantiser 8, is a mean of 40 above the middle grey.
expect_equal "$(djpeg -scale 1/8 block.jpg | tail -c 1 | od -An -tu1 | tr -d ' ')" 168

# build_sample PAGE LANGUAGE COMPILER...
build_sample() {
    code_block "$1" "$2" >"sample.$2"
    echo "$warnings $(pkg-config --cflags --libs jpeghuff)" | xargs "${@:3}" "sample.$2" -o sample
}
export LD_LIBRARY_PATH=$PREFIX_DIR/$LIBDIR

build_sample docs/cpp.md cpp "$CXX" -std=c++17
./sample <"$SAMPLE" >smaller.jpg
(($(wc -c <smaller.jpg) < $(wc -c <"$SAMPLE")))
cmp <(djpeg "$SAMPLE") <(djpeg smaller.jpg)

build_sample docs/from-libjpeg.md c "$CC" -std=c99
./sample <"$SAMPLE" >gray.jpg
cmp <(djpeg -grayscale "$SAMPLE") <(djpeg gray.jpg)
