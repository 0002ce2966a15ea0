# The tests that CTest runs: the C and C++ programs, and a script for each way to get the library.

# The scripts copy the source tree by git's rules, and must not take a build tree along.
if(NOT PROJECT_BINARY_DIR STREQUAL PROJECT_SOURCE_DIR)
  file(WRITE "${PROJECT_BINARY_DIR}/.gitignore" "*\n")
endif()

# The programs are built when CTest asks for them, so that a build that is only to be installed does not wait for them.
add_custom_target(test_programs)
cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)
add_test(NAME build-programs
  COMMAND "${CMAKE_COMMAND}" --build "${PROJECT_BINARY_DIR}" --config "$<CONFIG>" --target test_programs --parallel ${cores})
set_tests_properties(build-programs PROPERTIES FIXTURES_SETUP programs)

find_package(Threads REQUIRED)
function(jpeghuff_add_program_test name sources library)
  add_executable(${name} EXCLUDE_FROM_ALL ${sources})
  add_dependencies(test_programs ${name})
  target_link_libraries(${name} PRIVATE ${library} Threads::Threads)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED programs)
  if(WIN32)
    # Windows looks for a DLL in the working folder.
    set_tests_properties(${name} PROPERTIES WORKING_DIRECTORY "$<TARGET_FILE_DIR:jpeghuff_shared>")
  endif()
endfunction()

file(GLOB c_tests CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/c_tests/*.c")
if(WIN32)
  # These need mmap, fork or POSIX threads.
  list(FILTER c_tests EXCLUDE REGEX "/(control|guard_pages|regions|stack)\\.c$")
endif()
foreach(source IN LISTS c_tests)
  cmake_path(GET source STEM name)
  jpeghuff_add_program_test(c-${name}-shared "${source}" jpeghuff::jpeghuff)
  jpeghuff_add_program_test(c-${name}-static "${source}" jpeghuff::static)
endforeach()

if(NOT WIN32)
  foreach(kind shared static)
    target_compile_definitions(c-stack-${kind} PRIVATE "$<$<NOT:$<CONFIG:Debug>>:RELEASE_LIBRARY>")
  endforeach()
endif()

file(GLOB wrapper_tests CONFIGURE_DEPENDS wrapper/*.cpp)
jpeghuff_add_program_test(cpp-wrapper "${wrapper_tests}" jpeghuff::jpeghuff)
target_compile_features(cpp-wrapper PRIVATE cxx_std_17)

# The scripts need bash and the tools of Unix.
if(CMAKE_HOST_WIN32)
  return()
endif()

set(script_environment
  "SOURCE_DIR=${PROJECT_SOURCE_DIR}" "BUILD_DIR=${PROJECT_BINARY_DIR}" "WORK_DIR=${CMAKE_CURRENT_BINARY_DIR}/work"
  "CONFIG=$<CONFIG>" "VERSION=${PROJECT_VERSION}" "LIBDIR=${CMAKE_INSTALL_LIBDIR}"
  "CC=${CMAKE_C_COMPILER}" "CXX=${CMAKE_CXX_COMPILER}" "CARGO=${JPEGHUFF_CARGO}")

# jpeghuff_add_script_test(NAME SCRIPT [ARGUMENT...] [PROPERTIES ...])
function(jpeghuff_add_script_test name script)
  cmake_parse_arguments(PARSE_ARGV 2 test "" "" PROPERTIES)
  add_test(NAME ${name} COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/${script}" ${test_UNPARSED_ARGUMENTS})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "TEST_NAME=${name};${script_environment}" ${test_PROPERTIES})
endfunction()

# The scripts after this one build and run programs for this machine.
if(CMAKE_CROSSCOMPILING)
  jpeghuff_add_script_test(cross-install cross-install.sh "${CMAKE_SYSTEM_NAME}" "$<BOOL:${JPEGHUFF_BUILD_COMMAND}>"
    ${CMAKE_CROSSCOMPILING_EMULATOR})
  return()
endif()

jpeghuff_add_script_test(examples examples.sh "$<TARGET_FILE_DIR:thumbnail>")
jpeghuff_add_script_test(wrapper-reach wrapper-reach.sh "$<TARGET_FILE:cpp-wrapper>" PROPERTIES FIXTURES_REQUIRED programs)
jpeghuff_add_script_test(dangling dangling.sh)
jpeghuff_add_script_test(cargo-call cargo-call.sh)

jpeghuff_add_script_test(install install.sh "$<BOOL:${JPEGHUFF_BUILD_COMMAND}>" PROPERTIES FIXTURES_SETUP prefix)
foreach(name symbols find-package pkg-config neighbours docs)
  jpeghuff_add_script_test(${name} ${name}.sh PROPERTIES FIXTURES_REQUIRED prefix)
endforeach()
jpeghuff_add_script_test(size size.sh PROPERTIES FIXTURES_REQUIRED prefix DISABLED "$<CONFIG:Debug>")

# These compile the crate again, in one cargo folder that they take turns to use.
set(from_source PROPERTIES RESOURCE_LOCK cargo LABELS from-source COST 100)
jpeghuff_add_script_test(add-subdirectory subproject.sh add_subdirectory ${from_source})
jpeghuff_add_script_test(fetch-content subproject.sh FetchContent ${from_source})
jpeghuff_add_script_test(rebuild rebuild.sh ${from_source})
jpeghuff_add_script_test(crate crate.sh ${from_source})
