#!/usr/bin/env bash
# A cross build installs, and find_package gives both libraries to C and C++ programs that then run.
# The arguments are CMake's name for the system, 1 if the command is built, and the emulator.
source "$(dirname "$0")/common.sh"

system=$1 has_command=$2 emulator=("${@:3}")
cmake --install "$BUILD_DIR" --config "$CONFIG" --prefix "$PWD/first" --component Unspecified
mv first prefix

if [[ $system == Windows ]]; then
    extension=.exe shared_name=jpeghuff.dll
    ls prefix/bin/jpeghuff.dll "prefix/$LIBDIR"/libjpeghuff.{a,dll.a}
    diff <(sort "$SOURCE_DIR/c_tests/exports.txt") \
        <(objdump -p prefix/bin/jpeghuff.dll | sed -n '/^\[Ordinal.Name Pointer\]/,/^$/s/.*[0-9]\] .*\b\(\w\+\)$/\1/p' |
            sort)
    export WINEPATH="$PWD/prefix/bin;${WINEPATH:-}"
else
    extension='' shared_name=libjpeghuff.so.0
fi

for language in c cpp; do
    cmake -S "$TESTS_DIR/consumer" -B "$language" -DSUFFIX="$language" -DWAY=find_package \
        -DCMAKE_SYSTEM_NAME="$system" -DCMAKE_PREFIX_PATH="$PWD/prefix"
    cmake --build "$language" --parallel 2
    for kind in shared static; do
        program=$language/$kind$extension linked=static
        if [[ $(objdump -p "$program") == *" $shared_name"* ]]; then linked=shared; fi
        expect_equal "$linked" "$kind"
        expect_equal "$("${emulator[@]}" "$program" | tr -d '\r')" "jpeghuff $VERSION: 42"
    done
done

if ((has_command)); then
    "${emulator[@]}" "prefix/bin/jpeghuff$extension" optimize - -o - <"$SAMPLE" >smaller.jpg
    (($(wc -c <smaller.jpg) < $(wc -c <"$SAMPLE")))
    cmp <(djpeg "$SAMPLE") <(djpeg smaller.jpg)
fi
