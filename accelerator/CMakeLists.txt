# The accelerator for libjpeg-turbo: libjpeghuff-preload.so, and the target jpeghuff::libjpeg.

include(find-libjpeg.cmake)
if(obstacle)
  message(STATUS "The accelerator for libjpeg is not built: ${obstacle}")
  return()
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.c)
list(FILTER sources EXCLUDE REGEX "/src/(link|preload)\\.c$")
add_library(jpeghuff_accelerator OBJECT ${sources})
add_library(jpeghuff_preload MODULE src/preload.c)
add_library(jpeghuff_libjpeg SHARED src/link.c)
add_library(jpeghuff::libjpeg ALIAS jpeghuff_libjpeg)
set_target_properties(jpeghuff_accelerator jpeghuff_preload jpeghuff_libjpeg PROPERTIES
  C_STANDARD 11 C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)

target_compile_definitions(jpeghuff_accelerator PUBLIC _GNU_SOURCE)
# As with the Rust code, every build type but Debug is optimised.
target_compile_options(jpeghuff_accelerator PUBLIC "$<$<NOT:$<CONFIG:Debug>>:-O3>")
target_include_directories(jpeghuff_accelerator PUBLIC include)
target_include_directories(jpeghuff_accelerator SYSTEM PUBLIC ${libjpeg_includes})
target_link_libraries(jpeghuff_accelerator PUBLIC jpeghuff::static)

# Each library has a hidden copy of jpeghuff. Neither links libjpeg, which they reach only through its objects. They
# are never unloaded, since those objects point into them.
foreach(library jpeghuff_preload jpeghuff_libjpeg)
  target_link_libraries(${library} PRIVATE jpeghuff_accelerator)
  target_link_options(${library} PRIVATE "LINKER:--exclude-libs,ALL,--gc-sections,-z,nodelete")
endforeach()

set_target_properties(jpeghuff_preload PROPERTIES OUTPUT_NAME jpeghuff-preload)
set_target_properties(jpeghuff_libjpeg PROPERTIES
  OUTPUT_NAME jpeghuff-libjpeg EXPORT_NAME libjpeg VERSION ${PROJECT_VERSION} SOVERSION ${abi_version})
target_include_directories(jpeghuff_libjpeg INTERFACE ${JPEG_INCLUDE_DIRS}
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_link_libraries(jpeghuff_libjpeg INTERFACE ${JPEG_LIBRARIES})

# A component of its own lets a package keep the dependence on libjpeg apart.
configure_file(jpeghuff-libjpeg.pc.in jpeghuff-libjpeg.pc @ONLY)
install(TARGETS jpeghuff_preload DESTINATION "${CMAKE_INSTALL_LIBDIR}" COMPONENT accelerator)
install(TARGETS jpeghuff_libjpeg EXPORT accelerator COMPONENT accelerator)
install(FILES include/jpeghuff_libjpeg.h TYPE INCLUDE COMPONENT accelerator)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/jpeghuff-libjpeg.pc"
  DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig" COMPONENT accelerator)
install(EXPORT accelerator NAMESPACE jpeghuff:: FILE acceleratorTargets.cmake
  DESTINATION "${package_folder}" COMPONENT accelerator)

if(PROJECT_IS_TOP_LEVEL AND BUILD_TESTING)
  add_subdirectory(tests)
endif()
