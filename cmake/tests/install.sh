#!/usr/bin/env bash
# Installs under DESTDIR, checks the layout, and moves the prefix. $1 is 1 if the command is built.
source "$(dirname "$0")/common.sh"

has_command=$1
# With the component named, the manifest of a real installation from this build tree is kept.
DESTDIR=$PWD/stage cmake --install "$BUILD_DIR" --config "$CONFIG" --prefix "$PWD/first" --component Unspecified
[[ ! -e first ]] || fail "DESTDIR was not honoured"
mv "stage$PWD/first" "$PREFIX_DIR"
expect_equal "$(find stage ! -type d)" ""

soname=libjpeghuff.so.0
build_type=${CONFIG:-noconfig}
expected=(
    include/jpeghuff.{h,hpp}
    "$LIBDIR"/{libjpeghuff.a,libjpeghuff.so,"$soname","libjpeghuff.so.$VERSION",pkgconfig/jpeghuff.pc}
    "$LIBDIR"/cmake/jpeghuff/jpeghuff{Config,ConfigVersion,Targets,"Targets-${build_type,,}"}.cmake
    share/doc/jpeghuff/LICENSE
)
for part in "$SOURCE_DIR"/include/jpeghuff/*.hpp; do expected+=("${part#"$SOURCE_DIR/"}"); done
if ((has_command)); then
    expected+=(
        bin/jpeghuff share/man/man1/jpeghuff.1 share/bash-completion/completions/jpeghuff.bash
        share/fish/vendor_completions.d/jpeghuff.fish share/zsh/site-functions/_jpeghuff
    )
    expect_working_command "$PREFIX_DIR/bin/jpeghuff"
fi
diff <(printf '%s\n' "${expected[@]}" | sort) <(find "$PREFIX_DIR" ! -type d ! -empty -printf '%P\n' | sort)

cd "$PREFIX_DIR/$LIBDIR"
expect_equal "$(readlink libjpeghuff.so)" "$soname"
expect_equal "$(readlink "$soname")" "libjpeghuff.so.$VERSION"
expect_equal "$(objdump -p libjpeghuff.so | awk '$1 ~ /^(SONAME|RPATH|RUNPATH)$/ { print $1, $2 }')" "SONAME $soname"
if grep -rF -e "$SOURCE_DIR" -e "$BUILD_DIR" cmake pkgconfig; then fail "an installed file names the build's folders"; fi
