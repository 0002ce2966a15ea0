cmake_minimum_required(VERSION 3.21...3.31)

include(cmake/manifest.cmake)
jpeghuff_read_manifest(version JPEGHUFF_VERSION)
project(jpeghuff VERSION ${JPEGHUFF_VERSION} DESCRIPTION "JPEG's Huffman coding (ITU-T T.81)" LANGUAGES C)

option(JPEGHUFF_BUILD_COMMAND "Build and install the jpeghuff command" ${PROJECT_IS_TOP_LEVEL})

include(GNUInstallDirs)
include(cmake/cargo.cmake)
include(cmake/libraries.cmake)
include(cmake/install.cmake)
if(JPEGHUFF_BUILD_COMMAND)
  include(cmake/command.cmake)
endif()

if(PROJECT_IS_TOP_LEVEL)
  option(BUILD_TESTING "Build the tests and the examples" ON)
  if(BUILD_TESTING)
    enable_language(CXX)
    enable_testing()
    add_subdirectory(examples)
    add_subdirectory(cmake/tests)
  endif()
endif()

option(JPEGHUFF_BUILD_ACCELERATOR "Build and install the accelerator for libjpeg-turbo, if that is found" ON)
if(JPEGHUFF_BUILD_ACCELERATOR AND PROJECT_IS_TOP_LEVEL)
  add_subdirectory(accelerator)
elseif(JPEGHUFF_BUILD_ACCELERATOR)
  # A subproject builds it only for a target that links it.
  add_subdirectory(accelerator EXCLUDE_FROM_ALL)
endif()
