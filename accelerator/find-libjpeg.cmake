# Sets FindJPEG's variables, or else `obstacle` to the reason why there can be no accelerator.

set(obstacle "")
if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  set(obstacle "it is for Linux.")
  return()
endif()

find_package(JPEG QUIET)
if(NOT JPEG_FOUND)
  set(obstacle "libjpeg-turbo was not found. On Debian or Ubuntu: sudo apt-get install libjpeg-dev")
  return()
endif()

try_compile(is_known_libjpeg "${CMAKE_CURRENT_BINARY_DIR}/probe" "${CMAKE_CURRENT_LIST_DIR}/probe.c"
  CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${JPEG_INCLUDE_DIRS}" LINK_LIBRARIES ${JPEG_LIBRARIES})
if(NOT is_known_libjpeg)
  set(obstacle "${JPEG_LIBRARIES} is not libjpeg-turbo 2.1 or later for this platform.")
endif()
