#!/usr/bin/env bash
# Programs link the installed accelerator through CMake and pkg-config. Without libjpeg, CMake passes over it.
source "$(dirname "$0")/common.sh"

for component in Unspecified accelerator; do
    cmake --install "$BUILD_DIR" --config "$CONFIG" --prefix "$PWD/first" --component "$component"
done
mv first moved
libraries=$PWD/moved/$LIBDIR
expect_run expected.jpg "$took_both" LD_PRELOAD="$libraries/libjpeghuff-preload.so" ./plain "$SAMPLE"
expect_equal "$(exports "$libraries/libjpeghuff-libjpeg.so")" jpeghuff_accelerate_object
expect_equal "$(nm -gP --defined-only "$libraries/libjpeghuff-wrap.a" | awk 'NF > 1 { print $1 }' | xargs)" \
    "__wrap_jpeg_CreateCompress __wrap_jpeg_CreateDecompress"

cmake -S "$programs" -B project -DCMAKE_PREFIX_PATH="$PWD/moved"
cmake --build project
expect_run expected.jpg "$took_both" project/recode "$SAMPLE"
expect_run expected.jpg "$took_both" project/wrapped "$SAMPLE"

PKG_CONFIG_PATH=$libraries/pkgconfig:$(dirname "$libjpeg")/pkgconfig pkg-config --cflags --libs jpeghuff-libjpeg |
    xargs "$CC" -std=c99 -Wall -Wextra -Wpedantic -Werror -DLINKED "$programs/recode.c" -o by-pkg-config
expect_run expected.jpg "$took_both" LD_LIBRARY_PATH="$libraries:$(dirname "$libjpeg")" ./by-pkg-config "$SAMPLE"

archive=${libjpeg%.so}.a
if [[ -e $archive ]]; then
    "$CC" -DLINKED -I moved/include "$programs/recode.c" "$archive" -L "$libraries" -ljpeghuff-libjpeg -o static-libjpeg
    expect_run expected.jpg "$took_both" LD_LIBRARY_PATH="$libraries" ./static-libjpeg "$SAMPLE"

    read -ra flags < <(PKG_CONFIG_PATH=$libraries/pkgconfig pkg-config --libs jpeghuff-wrap)
    "$CC" "$programs/recode.c" "$archive" "${flags[@]}" -o wrapped-last
    "$CC" -static "${flags[@]}" "$programs/recode.c" "$archive" -o wrapped-first 2>log || fail "$(<log)"
    expect_run expected.jpg "$took_both" ./wrapped-last "$SAMPLE"
    expect_run expected.jpg "$took_both" ./wrapped-first "$SAMPLE"
else
    echo "There is no $archive, so linking libjpeg statically is not tested."
fi

# With both ways in at once, the preload library comes first and the other stays out.
JPEGHUFF_REPORT=1 LD_PRELOAD=$preload project/recode "$SAMPLE" 2>report | cmp - expected.jpg
expect_equal "$(grep 'took 1' report)" "$took_both"

cmake -S "$SOURCE_DIR" -B without -DCMAKE_DISABLE_FIND_PACKAGE_JPEG=ON -DBUILD_TESTING=OFF \
    -DJPEGHUFF_CARGO="$CARGO" >log
grep -q "The accelerator for libjpeg is not built" log
