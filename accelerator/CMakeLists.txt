# The accelerator for libjpeg-turbo: libjpeghuff-preload.so, and the targets jpeghuff::libjpeg and jpeghuff::wrap.

include(find-libjpeg.cmake)
if(obstacle)
  message(STATUS "The accelerator for libjpeg is not built: ${obstacle}")
  return()
endif()

# jpeghuff_add_objects(TARGET SOURCE...)
function(jpeghuff_add_objects target)
  add_library(${target} OBJECT ${ARGN})
  set_target_properties(${target} PROPERTIES C_STANDARD 11 C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)
  target_compile_definitions(${target} PRIVATE _GNU_SOURCE)
  # As with the Rust code, every build type but Debug is optimised. The partial link below needs machine code.
  target_compile_options(${target} PRIVATE "$<$<NOT:$<CONFIG:Debug>>:-O3>" -fno-lto)
  target_include_directories(${target} PRIVATE include "${PROJECT_SOURCE_DIR}/include")
  target_include_directories(${target} SYSTEM PRIVATE ${JPEG_INCLUDE_DIRS})
endfunction()

file(GLOB base_sources CONFIGURE_DEPENDS src/*.c src/base/*.c)
file(GLOB_RECURSE abi_sources CONFIGURE_DEPENDS src/abi/*.c)
jpeghuff_add_objects(jpeghuff_accelerator ${base_sources})
set(objects $<TARGET_OBJECTS:jpeghuff_accelerator>)
set(object_targets jpeghuff_accelerator)
foreach(abi 62 70 80)
  jpeghuff_add_objects(jpeghuff_accelerator_${abi} ${abi_sources})
  target_compile_definitions(jpeghuff_accelerator_${abi} PRIVATE LIBJPEG_ABI=${abi})
  list(APPEND objects $<TARGET_OBJECTS:jpeghuff_accelerator_${abi}>)
  list(APPEND object_targets jpeghuff_accelerator_${abi})
endforeach()
foreach(way preload link wrap)
  jpeghuff_add_objects(jpeghuff_way_${way} src/ways_in/${way}.c)
endforeach()

# Each library has a hidden copy of jpeghuff. None links libjpeg, which they reach only through its objects. The shared
# ones are never unloaded, since those objects point into them.
add_library(jpeghuff_preload MODULE ${objects} $<TARGET_OBJECTS:jpeghuff_way_preload>)
add_library(jpeghuff_libjpeg SHARED ${objects} $<TARGET_OBJECTS:jpeghuff_way_link>)
add_library(jpeghuff::libjpeg ALIAS jpeghuff_libjpeg)
foreach(library jpeghuff_preload jpeghuff_libjpeg)
  target_link_libraries(${library} PRIVATE jpeghuff::static)
  target_link_options(${library} PRIVATE "LINKER:--exclude-libs,ALL,--gc-sections,-z,nodelete")
endforeach()

set_target_properties(jpeghuff_preload PROPERTIES OUTPUT_NAME jpeghuff-preload)
set_target_properties(jpeghuff_libjpeg PROPERTIES
  OUTPUT_NAME jpeghuff-libjpeg EXPORT_NAME libjpeg VERSION ${PROJECT_VERSION} SOVERSION ${abi_version})
target_include_directories(jpeghuff_libjpeg INTERFACE ${JPEG_INCLUDE_DIRS}
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_link_libraries(jpeghuff_libjpeg INTERFACE ${JPEG_LIBRARIES})

# The static one is a single object in which only the two wrappers are global, so no name clashes with a program's.
set(wrap_inputs ${objects} $<TARGET_OBJECTS:jpeghuff_way_wrap>)
set(wrap_object "${CMAKE_CURRENT_BINARY_DIR}/wrap$<CONFIG>.o")
add_custom_command(OUTPUT "${wrap_object}"
  COMMAND "${CMAKE_LINKER}" -r ${wrap_inputs} $<TARGET_FILE:jpeghuff_static> -o "${wrap_object}"
  COMMAND "${CMAKE_OBJCOPY}" --wildcard "--keep-global-symbol=__wrap_*" --remove-section=.group "${wrap_object}"
  DEPENDS ${wrap_inputs} ${object_targets} jpeghuff_way_wrap jpeghuff_static
  COMMAND_EXPAND_LISTS VERBATIM)
add_library(jpeghuff_wrap STATIC "${wrap_object}")
add_library(jpeghuff::wrap ALIAS jpeghuff_wrap)
set_target_properties(jpeghuff_wrap PROPERTIES OUTPUT_NAME jpeghuff-wrap EXPORT_NAME wrap LINKER_LANGUAGE C)
# The three -u make the order of the libraries free. They take in the wrappers, and those parts of a static libjpeg that
# the wrappers call and that state its version.
string(JOIN "," wrap_flags -Wl --wrap=jpeg_CreateDecompress --wrap=jpeg_CreateCompress
  -u __wrap_jpeg_CreateDecompress -u jpeg_read_header -u jpeg_start_compress)
target_link_options(jpeghuff_wrap INTERFACE ${wrap_flags})
target_link_libraries(jpeghuff_wrap INTERFACE ${system_libraries})

# A component of its own lets a package keep the dependence on libjpeg apart.
foreach(name jpeghuff-libjpeg jpeghuff-wrap)
  configure_file(${name}.pc.in ${name}.pc @ONLY)
  install(FILES "${CMAKE_CURRENT_BINARY_DIR}/${name}.pc"
    DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig" COMPONENT accelerator)
endforeach()
install(TARGETS jpeghuff_preload DESTINATION "${CMAKE_INSTALL_LIBDIR}" COMPONENT accelerator)
install(TARGETS jpeghuff_libjpeg jpeghuff_wrap EXPORT accelerator COMPONENT accelerator)
install(FILES include/jpeghuff_libjpeg.h TYPE INCLUDE COMPONENT accelerator)
install(EXPORT accelerator NAMESPACE jpeghuff:: FILE acceleratorTargets.cmake
  DESTINATION "${package_folder}" COMPONENT accelerator)

if(PROJECT_IS_TOP_LEVEL AND BUILD_TESTING)
  add_subdirectory(tests)
endif()
