#!/usr/bin/env bash
# The preload library stands alone, finds a libjpeg however it is loaded, and stays out of any other.
source "$(dirname "$0")/common.sh"

expect_equal "$(exports "$preload")" "jpeg_CreateCompress jpeg_CreateDecompress"
if needed_libraries "$preload" | grep -vE '^(lib(c|m|dl|pthread|gcc_s)\.so|ld-linux)'; then
    fail "the preload library needs more than the C runtime"
fi

expect_run expected.jpg "$took_both" LD_PRELOAD="$preload" ./plain "$SAMPLE"
expect_run expected.jpg "" LD_PRELOAD="$preload" JPEGHUFF_REPORT=0 ./plain "$SAMPLE"
expect_run expected.jpg "" LD_PRELOAD="$preload" cat expected.jpg

# handed_back TAKEN REASON: the report on a run that handed one image of each kind back.
handed_back() {
    for work in decoding encoding; do
        printf 'jpeghuff: %s: took %s, handed back 1\njpeghuff: %s:   1: %s\n' "$work" "$1" "$work" "$2"
    done
}
expect_run expected.jpg "$(handed_back 0 "too small to gain")" \
    LD_PRELOAD="$preload" JPEGHUFF_MIN_PIXELS=100000000 ./plain "$SAMPLE"

# module NAME LIBRARY FLAG...
module() {
    "$CC" -shared -fPIC "$programs/recode.c" "$2" "-Wl,-rpath,$(dirname "$2")" "${@:3}" -o "$1.so"
}
"$CC" "$programs/host.c" -ldl -o host
module usual "$libjpeg"
module own-errors "$libjpeg" -DOWN_ERRORS
"$CC" -DOWN_ERRORS "$programs/recode.c" "$libjpeg" "-Wl,-rpath,$(dirname "$libjpeg")" -o own-errors
expect_run expected.jpg "$took_both" LD_PRELOAD="$preload" ./host "$SAMPLE" ./usual.so
expect_run expected.jpg "$took_both" LD_PRELOAD="$preload" ./host "$SAMPLE" ./own-errors.so
expect_run expected.jpg "$took_both" LD_PRELOAD="$preload" ./own-errors "$SAMPLE"

# A copy of libjpeg with another soname stands for a fork or another version, and shares a process with the true one.
soname=$(objdump -p "$libjpeg" | awk '$1 == "SONAME" { print $2 }')
twin=${soname/libjpeg/libtwin}
cat expected.jpg expected.jpg >twice.jpg
for change in 's/libjpeg-turbo version/libjpeg-forks version/' 's/libjpeg-turbo version ./libjpeg-turbo version 9/'; do
    sed -e "s/$soname/$twin/g" -e "$change" "$libjpeg" >"$twin"
    module twin "$PWD/$twin"
    report=$(handed_back 1 "not the libjpeg that it was built for (counts objects)")
    expect_run twice.jpg "$report" LD_PRELOAD="$preload" ./host "$SAMPLE" ./twin.so ./usual.so
    expect_run twice.jpg "$report" LD_PRELOAD="$preload" ./host "$SAMPLE" ./usual.so ./twin.so
done
