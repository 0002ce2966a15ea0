# The accelerator's tests. The programs link its objects, so that they can read its counts.

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(accelerator_support STATIC EXCLUDE_FROM_ALL ${support} ${objects} $<TARGET_OBJECTS:jpeghuff_way_link>)
target_compile_definitions(accelerator_support PUBLIC _GNU_SOURCE)
target_compile_options(accelerator_support PUBLIC -O2)
target_include_directories(accelerator_support PUBLIC ../include)
target_include_directories(accelerator_support SYSTEM PUBLIC ${JPEG_INCLUDE_DIRS})
target_link_libraries(accelerator_support PUBLIC jpeghuff::static ${JPEG_LIBRARIES})

foreach(name outcomes threads inverse_dct fuzz speed)
  add_executable(accelerator-${name} EXCLUDE_FROM_ALL ${name}.c)
  target_link_libraries(accelerator-${name} PRIVATE accelerator_support)
  add_dependencies(test_programs accelerator-${name})
endforeach()

# jpeghuff_add_accelerator_test(NAME ENVIRONMENT COMMAND...)
function(jpeghuff_add_accelerator_test name environment)
  add_test(NAME accelerator-${name} COMMAND ${ARGN})
  set_tests_properties(accelerator-${name} PROPERTIES
    FIXTURES_REQUIRED programs ENVIRONMENT "${environment}" SKIP_RETURN_CODE 77)
endfunction()

jpeghuff_add_accelerator_test(outcomes "" accelerator-outcomes)
jpeghuff_add_accelerator_test(threads JPEGHUFF_MIN_PIXELS=0 accelerator-threads)
jpeghuff_add_accelerator_test(inverse-dct "" accelerator-inverse_dct)
jpeghuff_add_accelerator_test(inverse-dct-in-c JSIMD_FORCENONE=1 accelerator-inverse_dct)
jpeghuff_add_accelerator_test(fuzz ""
  bash "${CMAKE_CURRENT_SOURCE_DIR}/fuzz.sh" ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:accelerator-fuzz> 1 400)

if(CMAKE_CROSSCOMPILING)
  return()
endif()

# Only the test of the offsets needs this header, which Debian installs and most others do not.
find_path(JPEGHUFF_JPEGINT_DIR jpegint.h PATHS ${JPEG_INCLUDE_DIRS} NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH
  DOC "The folder with libjpeg-turbo's jpegint.h, for a test")
add_test(NAME accelerator-layout
  COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/layout.sh" "${JPEGHUFF_JPEGINT_DIR}" ${JPEG_INCLUDE_DIRS})
set_tests_properties(accelerator-layout PROPERTIES ENVIRONMENT "CC=${CMAKE_C_COMPILER}" SKIP_RETURN_CODE 77)

get_directory_property(script_environment DIRECTORY "${PROJECT_SOURCE_DIR}/cmake/tests" DEFINITION script_environment)
list(JOIN JPEG_INCLUDE_DIRS ":" include_path)
foreach(name preload installed)
  add_test(NAME accelerator-${name}
    COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/${name}.sh" "$<TARGET_FILE:jpeghuff_preload>" ${JPEG_LIBRARIES})
  set_tests_properties(accelerator-${name} PROPERTIES
    ENVIRONMENT "TEST_NAME=accelerator-${name};C_INCLUDE_PATH=${include_path};${script_environment}")
endforeach()
