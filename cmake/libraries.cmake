# The targets jpeghuff::jpeghuff and jpeghuff::static, which are both made of the archive that cargo builds.

set(header "${PROJECT_SOURCE_DIR}/include/jpeghuff.h")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${header}")
file(STRINGS "${header}" declarations REGEX "^[a-z].*[ *]jpeghuff_[a-z0-9_]+\\(")
string(REGEX MATCHALL "jpeghuff_[a-z0-9_]+\\(" functions "${declarations}")
string(REPLACE "(" "" functions "${functions}")

# From the `archive` and the `functions` to export, each of these two files sets:
#   library_source     the file from which CMake makes both libraries
#   make_source        the commands that make it
#   system_libraries   what Rust's runtime needs
#   and a function jpeghuff_finish_libraries(), for what it has to add to the targets.
if(rust_target MATCHES "-msvc$")
  set(archive "${cargo_output}/jpeghuff.lib")
else()
  set(archive "${cargo_output}/libjpeghuff.a")
endif()
if(WIN32)
  include("${CMAKE_CURRENT_LIST_DIR}/libraries-windows.cmake")
else()
  include("${CMAKE_CURRENT_LIST_DIR}/libraries-unix.cmake")
endif()

add_custom_command(OUTPUT "${library_source}"
  COMMAND ${cargo_build}
  ${make_source}
  DEPENDS ${cargo_inputs}
  COMMENT "Building jpeghuff with cargo"
  USES_TERMINAL VERBATIM)
# One target owns the rule, so that a parallel build does not run it for both libraries.
add_custom_target(jpeghuff_object DEPENDS "${library_source}")

function(jpeghuff_add_library target kind public_name)
  add_library(${target} ${kind} "${library_source}")
  add_library(jpeghuff::${public_name} ALIAS ${target})
  add_dependencies(${target} jpeghuff_object)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME jpeghuff EXPORT_NAME ${public_name} LINKER_LANGUAGE C)
  target_include_directories(${target} INTERFACE
    "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
endfunction()

jpeghuff_add_library(jpeghuff_shared SHARED jpeghuff)
jpeghuff_add_library(jpeghuff_static STATIC static)
jpeghuff_finish_libraries()
target_link_libraries(jpeghuff_shared PRIVATE ${system_libraries})
target_link_libraries(jpeghuff_static PRIVATE ${system_libraries})

# The soname is that of the shared library that cargo alone builds.
file(STRINGS "${PROJECT_SOURCE_DIR}/build.rs" abi_version REGEX "^const ABI_VERSION")
string(REGEX REPLACE ".*= ([0-9]+).*" "\\1" abi_version "${abi_version}")
set_target_properties(jpeghuff_shared PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${abi_version})
