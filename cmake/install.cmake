# Installs the libraries, and the files by which CMake and pkg-config find them. Those name every
# folder relative to themselves, so that the prefix can be moved.

install(TARGETS jpeghuff_shared jpeghuff_static EXPORT jpeghuff)
install(FILES include/jpeghuff.h include/jpeghuff.hpp TYPE INCLUDE)
install(DIRECTORY include/jpeghuff TYPE INCLUDE)
install(FILES LICENSE DESTINATION "${CMAKE_INSTALL_DATAROOTDIR}/doc/jpeghuff")

include(CMakePackageConfigHelpers)
set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/jpeghuff")
write_basic_package_version_file(jpeghuffConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT jpeghuff NAMESPACE jpeghuff:: FILE jpeghuffTargets.cmake DESTINATION "${package_folder}")
install(FILES cmake/jpeghuffConfig.cmake "${PROJECT_BINARY_DIR}/jpeghuffConfigVersion.cmake"
  DESTINATION "${package_folder}")

if(IS_ABSOLUTE "${CMAKE_INSTALL_LIBDIR}")
  set(pc_prefix "${CMAKE_INSTALL_PREFIX}")
else()
  cmake_path(SET pc_prefix "/")
  cmake_path(RELATIVE_PATH pc_prefix BASE_DIRECTORY "/${CMAKE_INSTALL_LIBDIR}/pkgconfig")
  string(PREPEND pc_prefix "\${pcfiledir}/")
endif()
# An absolute folder replaces the prefix.
cmake_path(APPEND pc_libdir "\${prefix}" "${CMAKE_INSTALL_LIBDIR}")
cmake_path(APPEND pc_includedir "\${prefix}" "${CMAKE_INSTALL_INCLUDEDIR}")
list(TRANSFORM system_libraries PREPEND -l REGEX "^[^-]" OUTPUT_VARIABLE pc_private_libraries)
list(JOIN pc_private_libraries " " pc_private_libraries)
configure_file(cmake/jpeghuff.pc.in jpeghuff.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/jpeghuff.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
