# What `cmake --install` and `cpack` deliver. No installed file names the prefix, so the tree can be moved.

include(CMakePackageConfigHelpers)

install(TARGETS fccs_shared EXPORT fccs LIBRARY INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY include/fccs TYPE INCLUDE)
install(FILES "${fccs_fortran_source}" DESTINATION "${CMAKE_INSTALL_DATADIR}/fccs")

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/fccs")
install(EXPORT fccs NAMESPACE fccs:: FILE fccsTargets.cmake DESTINATION "${package_dir}")
file(RELATIVE_PATH package_to_data "${CMAKE_INSTALL_FULL_LIBDIR}/cmake/fccs" "${CMAKE_INSTALL_FULL_DATADIR}")
configure_file(cmake/fccsConfig.cmake.in package/fccsConfig.cmake @ONLY)
write_basic_package_version_file(fccsConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES "${PROJECT_BINARY_DIR}/package/fccsConfig.cmake" "${PROJECT_BINARY_DIR}/fccsConfigVersion.cmake"
  cmake/FccsFortran.cmake DESTINATION "${package_dir}")

file(RELATIVE_PATH pc_to_include "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
file(RELATIVE_PATH pc_to_data "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_DATADIR}")
configure_file(cmake/fccs.pc.in fccs.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/fccs.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

install(FILES LICENSE TYPE DOC RENAME copyright)
install(FILES README.md CITATION.cff TYPE DOC)
install(DIRECTORY docs examples jobscripts TYPE DOC USE_SOURCE_PERMISSIONS OPTIONAL)

# The program prints its own manual and completions. The further arguments are the ones that make it do so.
function(install_printed name destination)
  set(file "${PROJECT_BINARY_DIR}/share/${name}")
  file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/share")
  add_custom_command(OUTPUT "${file}" COMMAND fccs ${ARGN} > "${file}" DEPENDS fccs VERBATIM)
  set(printed ${printed} "${file}" PARENT_SCOPE)
  install(FILES "${file}" DESTINATION "${destination}")
endfunction()

if(TARGET fccs)
  set(printed "")
  install(TARGETS fccs RUNTIME)
  if(NOT CMAKE_CROSSCOMPILING)
    install_printed(fccs.1 "${CMAKE_INSTALL_MANDIR}/man1" manual)
    install_printed(fccs "${CMAKE_INSTALL_DATADIR}/bash-completion/completions" completion bash)
    install_printed(_fccs "${CMAKE_INSTALL_DATADIR}/zsh/site-functions" completion zsh)
    install_printed(fccs.fish "${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d" completion fish)
    add_custom_target(fccs_manual ALL DEPENDS ${printed})
  endif()
endif()

if(top_level)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_DIRECTORY "${PROJECT_BINARY_DIR}")
  set(CPACK_PACKAGE_CONTACT "the fccs contributors" CACHE STRING "The Maintainer field of the Debian package")
  set(CPACK_PACKAGE_DESCRIPTION
    "The fccs command and C library: Filon-Clenshaw-Curtis-Smolyak quadrature,\nalone or under MPI.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_VERBATIM_VARIABLES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
  if(with_mpi)
    # MPI_Init reads files from the launcher's package, even in a run of one rank.
    set(CPACK_DEBIAN_PACKAGE_DEPENDS mpi-default-bin)
  endif()
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "hdf5-tools, mpi-default-dev")
  include(CPack)
endif()
