# Installs the jpeghuff command, with its manual page and shell completions.

set(command_folder "${PROJECT_BINARY_DIR}/command/$<CONFIG>")
set(command "${command_folder}/jpeghuff${CMAKE_EXECUTABLE_SUFFIX}")

add_custom_command(OUTPUT "${command}"
  COMMAND "${CMAKE_COMMAND}" -E make_directory "${command_folder}"
  COMMAND "${CMAKE_COMMAND}" -E copy "${cargo_output}/jpeghuff${CMAKE_EXECUTABLE_SUFFIX}" "${command}"
  DEPENDS ${cargo_inputs}
  COMMENT "Copying the jpeghuff command"
  VERBATIM)
install(PROGRAMS "${command}" TYPE BIN)
set(command_files "${command}")

# Installs as `file` in `destination` what the command prints for the further arguments.
macro(jpeghuff_install_output file destination)
  add_custom_command(OUTPUT "${command_folder}/${file}"
    COMMAND "${command}" ${ARGN} > "${command_folder}/${file}"
    DEPENDS "${command}" VERBATIM)
  install(FILES "${command_folder}/${file}" DESTINATION "${destination}")
  list(APPEND command_files "${command_folder}/${file}")
endmacro()

if(NOT CMAKE_CROSSCOMPILING)
  jpeghuff_install_output(jpeghuff.1 "${CMAKE_INSTALL_MANDIR}/man1" man)
  jpeghuff_install_output(jpeghuff.bash "${CMAKE_INSTALL_DATADIR}/bash-completion/completions" completions bash)
  jpeghuff_install_output(jpeghuff.fish "${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d" completions fish)
  jpeghuff_install_output(_jpeghuff "${CMAKE_INSTALL_DATADIR}/zsh/site-functions" completions zsh)
endif()

add_custom_target(jpeghuff_command ALL DEPENDS ${command_files})
# That target runs cargo, which builds the command together with the library.
add_dependencies(jpeghuff_command jpeghuff_object)
