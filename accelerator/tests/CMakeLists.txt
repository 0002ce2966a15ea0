# The accelerator's tests. The programs link its objects, so that they can read its counts.

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(accelerator_support STATIC EXCLUDE_FROM_ALL ${support} ../src/link.c)
target_link_libraries(accelerator_support PUBLIC jpeghuff_accelerator ${JPEG_LIBRARIES})

function(jpeghuff_add_accelerator_test name)
  add_executable(accelerator-${name} EXCLUDE_FROM_ALL ${name}.c)
  target_link_libraries(accelerator-${name} PRIVATE accelerator_support)
  add_dependencies(test_programs accelerator-${name})
  add_test(NAME accelerator-${name} COMMAND accelerator-${name} ${ARGN})
  set_tests_properties(accelerator-${name} PROPERTIES FIXTURES_REQUIRED programs)
endfunction()

jpeghuff_add_accelerator_test(outcomes)
jpeghuff_add_accelerator_test(threads)
jpeghuff_add_accelerator_test(fuzz 1 500)
set_tests_properties(accelerator-threads accelerator-fuzz PROPERTIES ENVIRONMENT JPEGHUFF_MIN_PIXELS=0)

if(CMAKE_CROSSCOMPILING)
  return()
endif()

get_directory_property(script_environment DIRECTORY "${PROJECT_SOURCE_DIR}/cmake/tests" DEFINITION script_environment)
list(JOIN JPEG_INCLUDE_DIRS ":" include_path)
foreach(name preload installed)
  add_test(NAME accelerator-${name}
    COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/${name}.sh" "$<TARGET_FILE:jpeghuff_preload>" ${JPEG_LIBRARIES})
  set_tests_properties(accelerator-${name} PROPERTIES
    ENVIRONMENT "TEST_NAME=accelerator-${name};C_INCLUDE_PATH=${include_path};${script_environment}")
endforeach()
