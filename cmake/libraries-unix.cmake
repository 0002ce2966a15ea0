# The part of libraries.cmake for ELF and Mach-O.
#
# Cargo's archive also exports Rust's runtime, which clashes with that of any other Rust library in
# a program. So it is first linked into one object, in which only the header's functions are global.
# Both libraries are made of that object.

set(library_source "${PROJECT_BINARY_DIR}/jpeghuff$<CONFIG>.o")
if(APPLE)
  list(TRANSFORM functions PREPEND "-u;_" OUTPUT_VARIABLE roots)
  set(make_source COMMAND "${CMAKE_C_COMPILER}" -r -nostdlib ${roots} "-Wl,-exported_symbol,_jpeghuff_*"
    "${archive}" -o "${library_source}")
else()
  list(TRANSFORM functions PREPEND --undefined= OUTPUT_VARIABLE roots)
  # This drops the parts of Rust's standard library that nothing uses. Gold cannot do that in a partial link.
  execute_process(COMMAND "${CMAKE_LINKER}" --version OUTPUT_VARIABLE about_linker ERROR_QUIET)
  if(NOT about_linker MATCHES "GNU gold")
    list(APPEND roots --gc-sections)
  endif()
  set(strip "$<IF:$<CONFIG:Debug,RelWithDebInfo>,--discard-locals,--strip-debug>")
  # The C functions that only dropped parts used must go too. They would otherwise be left as plain references, and
  # break a neighbour's weak reference to one that this system lacks.
  set(drop_unused "--strip-unneeded-symbol=[a-z]*" "--strip-unneeded-symbol=__*" "--keep-symbol=jpeghuff_*")
  # Without .group, no other library's section can stand in for one that is now private.
  set(make_source
    COMMAND "${CMAKE_LINKER}" -r ${roots} "${archive}" -o "${library_source}.all"
    COMMAND "${CMAKE_OBJCOPY}" --wildcard "--keep-global-symbol=jpeghuff_*" ${drop_unused} --remove-section=.group
      --remove-section=.llvmbc --remove-section=.llvmcmd "${strip}" "${library_source}.all" "${library_source}")
endif()

find_package(Threads REQUIRED)
set(system_libraries ${CMAKE_THREAD_LIBS_INIT} ${CMAKE_DL_LIBS} m)

function(jpeghuff_finish_libraries)
  target_link_options(jpeghuff_shared PRIVATE "LINKER:$<IF:$<PLATFORM_ID:Darwin>,-dead_strip,--gc-sections>")
endfunction()
