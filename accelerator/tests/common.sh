# shellcheck shell=bash
# What the two test scripts share. Their arguments are the preload library and libjpeg.
source "$SOURCE_DIR/cmake/tests/common.sh"
unset JPEGHUFF_REPORT JPEGHUFF_MIN_PIXELS

export preload=$1 libjpeg=$2 programs=$SOURCE_DIR/accelerator/tests/programs
export took_both=$'jpeghuff: decoding: took 1, handed back 0\njpeghuff: encoding: took 1, handed back 0'

"$CC" "$programs/recode.c" "$libjpeg" "-Wl,-rpath,$(dirname "$libjpeg")" -o plain
./plain "$SAMPLE" >expected.jpg

# expect_run BYTES REPORT COMMAND...: the command writes the bytes of that file, and the accelerator reports so.
expect_run() {
    JPEGHUFF_REPORT=1 env "${@:3}" >output 2>report || fail "${*:3} failed: $(<report)"
    cmp "$1" output
    expect_equal "$(<report)" "$2"
}

exports() {
    nm --dynamic --defined-only "$1" | awk '{ print $3 }' | sort | xargs
}
