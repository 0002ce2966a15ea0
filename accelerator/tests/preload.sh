#!/usr/bin/env bash
# The preload library stands alone, finds a libjpeg however it is loaded, and stays out of any other.
source "$(dirname "$0")/common.sh"

expect_equal "$(exports "$preload")" "_exit jpeg_CreateCompress jpeg_CreateDecompress \
tj3Init tj3InitVersion tjInitCompress tjInitDecompress tjInitTransform"
if needed_libraries "$preload" | grep -vE '^(lib(c|m|dl|pthread|gcc_s)\.so|ld-linux)'; then
    fail "the preload library needs more than the C runtime"
fi

expect_run expected.jpg "$took_both" LD_PRELOAD="$preload" ./plain "$SAMPLE"
expect_run expected.jpg "" LD_PRELOAD="$preload" JPEGHUFF_REPORT=0 ./plain "$SAMPLE"
expect_run expected.jpg "" LD_PRELOAD="$preload" cat expected.jpg

# left_to_libjpeg TAKEN REASON: the report on a run that left one image of each kind to libjpeg.
left_to_libjpeg() {
    for work in decoding encoding; do
        printf 'jpeghuff: %s: took %s, handed back 1\njpeghuff: %s:   1: %s\n' "$work" "$1" "$work" "$2"
    done
}
expect_run expected.jpg "$(left_to_libjpeg 0 "too small to gain")" \
    LD_PRELOAD="$preload" JPEGHUFF_MIN_PIXELS=100000000 ./plain "$SAMPLE"

# module NAME LIBRARY FLAG...
module() {
    "$CC" -shared -fPIC "$programs/recode.c" "$2" "-Wl,-rpath,$(dirname "$2")" "${@:3}" -o "$1.so"
}
"$CC" "$programs/host.c" -ldl -o host
module usual "$libjpeg"
module in-constructor "$libjpeg" -DIN_CONSTRUCTOR -pthread
expect_run expected.jpg "$took_both" LD_PRELOAD="$preload" ./host "$SAMPLE" ./usual.so
cat expected.jpg expected.jpg >twice.jpg
expect_run twice.jpg "${took_both//took 1/took 2}" SAMPLE="$SAMPLE" LD_PRELOAD="$preload" \
    timeout 60 ./host "$SAMPLE" ./in-constructor.so

# A child that ends by _exit reports for itself. If its _exit is libc's, as after a dlopen, its parent does.
"$CC" -DIN_CHILD "$programs/recode.c" "$libjpeg" "-Wl,-rpath,$(dirname "$libjpeg")" -o in-child
expect_run expected.jpg "$took_both" LD_PRELOAD="$preload" ./in-child "$SAMPLE"
module in-child "$libjpeg" -DIN_CHILD
expect_run expected.jpg "$took_both" GLOBAL_LIBRARY="$preload" ./host "$SAMPLE" ./in-child.so

# A copy of libjpeg with another soname stands for a fork or another version, and shares a process with the true one.
soname=$(objdump -p "$libjpeg" | awk '$1 == "SONAME" { print $2 }')
copy=${soname/libjpeg/libcopy}
line=$(grep -aoE 'libjpeg-turbo version [0-9.]+' "$libjpeg")
for other in "${line/turbo/forks}" "${line/version ?/version 9}"; do
    sed -e "s/$soname/$copy/g" -e "s/$line/$other/" "$libjpeg" >"$copy"
    report=$(left_to_libjpeg 1 "an unknown libjpeg (counts objects): $other")
    for binding in lazy now; do
        module copy "$PWD/$copy" "-Wl,-z,$binding"
        expect_run twice.jpg "$report" LD_PRELOAD="$preload" ./host "$SAMPLE" ./copy.so ./usual.so
        expect_run twice.jpg "$report" LD_PRELOAD="$preload" ./host "$SAMPLE" ./usual.so ./copy.so
        expect_run twice.jpg "$report" LD_PRELOAD="$preload" KEEPS_MODULES=1 ./host "$SAMPLE" ./usual.so ./copy.so
        expect_run twice.jpg "$report" LD_PRELOAD="$preload" KEEPS_MODULES=1 ./host "$SAMPLE" ./copy.so ./usual.so
    done
done
# A libjpeg that is global serves even a module that needs another.
expect_run expected.jpg "$took_both" LD_PRELOAD="$preload $libjpeg" ./host "$SAMPLE" ./copy.so
