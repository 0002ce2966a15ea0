# Sets `libjpeg_includes` and FindJPEG's variables, or else `obstacle` to the reason why there can be no accelerator.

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

# One from elsewhere on the system could belong to another version.
find_path(JPEGHUFF_JPEGINT_DIR jpegint.h PATHS ${JPEG_INCLUDE_DIRS} NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH
  DOC "The folder with libjpeg-turbo's jpegint.h")
if(NOT JPEGHUFF_JPEGINT_DIR)
  set(obstacle "this libjpeg has no jpegint.h. -DJPEGHUFF_JPEGINT_DIR=FOLDER names the one in its source.")
  return()
endif()
set(libjpeg_includes ${JPEG_INCLUDE_DIRS} "${JPEGHUFF_JPEGINT_DIR}")

try_compile(is_known_libjpeg "${CMAKE_CURRENT_BINARY_DIR}/probe" "${CMAKE_CURRENT_LIST_DIR}/probe.c"
  CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${libjpeg_includes}" LINK_LIBRARIES ${JPEG_LIBRARIES})
if(NOT is_known_libjpeg)
  set(obstacle "${JPEG_LIBRARIES} is not libjpeg-turbo 2.1 to 3.x for this platform.")
endif()
