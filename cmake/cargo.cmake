# Finds cargo, and sets `cargo_build` to the command line that builds `cargo_inputs` into the folder `cargo_output`.

jpeghuff_read_manifest(rust-version oldest_rust)
string(CONCAT install_advice
  "jpeghuff is written in Rust, and building it needs cargo and rustc ${oldest_rust} or later. "
  "Install them with rustup (https://rustup.rs; if you have it: rustup update stable) or from your "
  "system's packages, and run CMake again. -DJPEGHUFF_CARGO=FILE names a cargo outside the PATH.")

find_program(JPEGHUFF_CARGO cargo PATHS ENV CARGO_HOME "$ENV{HOME}/.cargo" "$ENV{USERPROFILE}/.cargo"
  PATH_SUFFIXES bin NO_CMAKE_FIND_ROOT_PATH DOC "The cargo that builds jpeghuff")
if(NOT JPEGHUFF_CARGO)
  message(FATAL_ERROR "cargo was not found. ${install_advice}")
endif()

execute_process(COMMAND "${JPEGHUFF_CARGO}" --version --verbose OUTPUT_VARIABLE about_cargo)
if(NOT about_cargo MATCHES "release: ([0-9.]+).*host: ([^\r\n]+)")
  message(FATAL_ERROR "${JPEGHUFF_CARGO} does not run. ${install_advice}")
elseif(CMAKE_MATCH_1 VERSION_LESS oldest_rust)
  message(FATAL_ERROR "${JPEGHUFF_CARGO} is version ${CMAKE_MATCH_1}. ${install_advice}")
endif()
set(rust_target "${CMAKE_MATCH_2}")

# Cargo cannot reach make's job server from a custom command, and would warn of that.
set(cargo_environment --unset=MAKEFLAGS --unset=MFLAGS)

set(JPEGHUFF_RUST_TARGET "" CACHE STRING "Rust's name for the platform to build for; empty for this one")
if(JPEGHUFF_RUST_TARGET)
  set(rust_target "${JPEGHUFF_RUST_TARGET}")
  string(MAKE_C_IDENTIFIER "CARGO_TARGET_${rust_target}_LINKER" linker_variable)
  string(TOUPPER "${linker_variable}" linker_variable)
  # For MSVC, Rust runs the linker itself. Elsewhere it goes through the C compiler.
  if(rust_target MATCHES "-msvc$")
    list(APPEND cargo_environment "${linker_variable}=${CMAKE_LINKER}")
  else()
    list(APPEND cargo_environment "${linker_variable}=${CMAKE_C_COMPILER}")
  endif()
elseif(CMAKE_CROSSCOMPILING)
  message(FATAL_ERROR "To cross-compile jpeghuff, give Rust's name for the platform, "
    "such as -DJPEGHUFF_RUST_TARGET=aarch64-unknown-linux-gnu.")
elseif(WIN32)
  # Windows has two ABIs, and Rust's default need not be the C compiler's.
  if(MINGW)
    string(REGEX REPLACE "-msvc$" "-gnu" rust_target "${rust_target}")
  else()
    string(REGEX REPLACE "-gnu(llvm)?$" "-msvc" rust_target "${rust_target}")
  endif()
  if(CMAKE_SIZEOF_VOID_P EQUAL 4)
    string(REGEX REPLACE "^x86_64" "i686" rust_target "${rust_target}")
  endif()
endif()

set(cargo_folder "${PROJECT_BINARY_DIR}/cargo")
set(cargo_output "${cargo_folder}/${rust_target}/$<IF:$<CONFIG:Debug>,debug,release>")

file(GLOB_RECURSE cargo_inputs CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/src/*.rs")
foreach(file Cargo.toml Cargo.lock build.rs)
  list(APPEND cargo_inputs "${PROJECT_SOURCE_DIR}/${file}")
endforeach()

# One run of cargo builds the command too, so that the library is compiled once. The committed header is used as it is.
if(JPEGHUFF_BUILD_COMMAND)
  set(cargo_task build --lib --bin jpeghuff --features cli)
else()
  set(cargo_task rustc --lib --crate-type staticlib)
endif()
# Every build type but Debug, an unset one too, is optimised.
set(cargo_build
  "${CMAKE_COMMAND}" -E env ${cargo_environment} "${JPEGHUFF_CARGO}" ${cargo_task} --no-default-features --locked
  --manifest-path "${PROJECT_SOURCE_DIR}/Cargo.toml" --target-dir "${cargo_folder}"
  --target "${rust_target}" --profile "$<IF:$<CONFIG:Debug>,dev,release>")
