# The part of libraries.cmake for Windows, with MinGW or MSVC.
#
# Linkers here cannot merge objects and hide their symbols. So the DLL is cargo's archive linked with a list of
# exports, and the static library is that archive as it is.

# CMake wants a source for each library. This one is written anew after each run of cargo, so both are linked again.
set(library_source "${PROJECT_BINARY_DIR}/jpeghuff$<CONFIG>.c")
set(make_source COMMAND "${CMAKE_COMMAND}" -E copy "${PROJECT_BINARY_DIR}/empty.c" "${library_source}"
  COMMAND "${CMAKE_COMMAND}" -E touch "${library_source}")
file(CONFIGURE OUTPUT empty.c CONTENT "typedef int jpeghuff_has_no_c_source;\n")

list(JOIN functions "\n" exports)
file(CONFIGURE OUTPUT jpeghuff.def CONTENT "EXPORTS\n${exports}\n")

# Those that `rustc --print native-static-libs` names.
set(system_libraries kernel32 ntdll userenv ws2_32 dbghelp)
if(MSVC)
  list(APPEND system_libraries legacy_stdio_definitions)
endif()

function(jpeghuff_finish_libraries)
  target_sources(jpeghuff_shared PRIVATE "${PROJECT_BINARY_DIR}/jpeghuff.def")
  target_link_libraries(jpeghuff_shared PRIVATE "${archive}")
  # The name is that of the DLL that cargo alone builds.
  set_target_properties(jpeghuff_shared PROPERTIES PREFIX "")
  if(rust_target MATCHES "-msvc$")
    # The import library is jpeghuff.lib.
    set_target_properties(jpeghuff_static PROPERTIES OUTPUT_NAME jpeghuff-static)
  else()
    target_link_options(jpeghuff_shared PRIVATE LINKER:--gc-sections -static-libgcc)
  endif()
  add_custom_command(TARGET jpeghuff_static POST_BUILD
    COMMAND "${CMAKE_COMMAND}" -E copy "${archive}" "$<TARGET_FILE:jpeghuff_static>" VERBATIM)
endfunction()
