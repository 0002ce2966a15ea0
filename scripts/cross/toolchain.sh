# shellcheck shell=bash
# A Rust compiler with standard libraries for other platforms, made of Debian 12's packages.
#
# They are unpacked into a cache folder, so the system's own Rust and apt's list of architectures stay as they are.

toolchain=${XDG_CACHE_HOME:-$HOME/.cache}/jpeghuff-cross

dependency_of() {
    dpkg-deb --field "$1" Depends | grep -oE "$2" | head -n 1
}

unpack_toolchain() (
    rm -rf "$toolchain"
    mkdir -p "$toolchain"/apt/{lists/partial,cache,debs}
    cd "$toolchain/apt/debs" || exit
    local architectures=(amd64 arm64 armhf)
    local apt=(apt-get -qq -o Dir::State::Lists="$toolchain/apt/lists" -o Dir::Cache="$toolchain/apt/cache"
        -o APT::Sandbox::User="$(id -un)" "${architectures[@]/#/-oAPT::Architectures::=}")
    "${apt[@]}" update
    "${apt[@]}" download rustc-web rust-web-src "${architectures[@]/#/libstd-rust-web-dev:}"
    # The names of the compiler's own libraries hold their versions.
    "${apt[@]}" download "$(dependency_of libstd-rust-web-dev_*_amd64.deb 'libstd-rust-web-[0-9.]+')"
    "${apt[@]}" download "$(dependency_of libstd-rust-web-[0-9]*.deb 'libllvm[0-9]+')" libz3-4 libedit2 libxml2
    for package in *.deb; do
        dpkg-deb --extract "$package" "$toolchain"
    done
    rm -rf "$toolchain/apt"
)

# Makes cargo compile with this toolchain.
use_toolchain() {
    [[ -d $toolchain/usr && ! -d $toolchain/apt ]] || unpack_toolchain
    export RUSTC=$toolchain/usr/bin/rustc RUSTDOC=$toolchain/usr/bin/rustdoc
    export LD_LIBRARY_PATH=$toolchain/usr/lib/x86_64-linux-gnu
}

# add_standard_library TARGET build|check: compiles a standard library, once, if Debian ships none.
# One that was only checked serves for `cargo check` alone.
add_standard_library() (
    local installed=$toolchain/usr/lib/rustlib/$1/lib scratch=$toolchain/scratch-$1
    [[ ! -d $installed ]] || exit 0
    rm -rf "$scratch"
    mkdir -p "$scratch/src"
    cd "$scratch" || exit
    printf '[package]\nname = "empty"\nedition = "2024"\n[workspace]\n' >Cargo.toml
    touch src/lib.rs
    RUSTC_BOOTSTRAP=1 CARGO_PROFILE_RELEASE_OPT_LEVEL=1 cargo "$2" --release --target "$1" --target-dir target \
        -Zbuild-std=std,test
    mkdir -p "$(dirname "$installed")"
    mv "target/$1/release/deps" "$installed"
    rm -rf "$scratch"
)
