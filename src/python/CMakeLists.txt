# The Python package is its sources, the shared library, and the public headers that declare its functions.

if(for_pip)
  install(TARGETS fccs_shared LIBRARY DESTINATION fccs)
  install(DIRECTORY "${PROJECT_SOURCE_DIR}/include/fccs/" DESTINATION fccs/include)
  install(DIRECTORY "${PROJECT_SOURCE_DIR}/docs" "${PROJECT_SOURCE_DIR}/examples" "${PROJECT_SOURCE_DIR}/jobscripts"
    DESTINATION "${SKBUILD_DATA_DIR}/share/doc/fccs" USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)
  set_target_properties(fccs PROPERTIES INSTALL_RPATH "$ORIGIN/..")
  install(TARGETS fccs RUNTIME DESTINATION fccs/bin)
  install(FILES _fccs_command.py DESTINATION .)
  return()
endif()

# Links lay out the same package in the build tree, so that PYTHONPATH=build/python serves without pip.
set(package "${CMAKE_CURRENT_BINARY_DIR}/fccs")
file(MAKE_DIRECTORY "${package}")
file(CREATE_LINK "${PROJECT_BINARY_DIR}/libfccs.so" "${package}/libfccs.so" SYMBOLIC RESULT ignored)
file(CREATE_LINK "${PROJECT_SOURCE_DIR}/include/fccs" "${package}/include" SYMBOLIC RESULT ignored)
file(GLOB modules CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/fccs" fccs/*.py)
foreach(module IN LISTS modules)
  file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/fccs/${module}" "${package}/${module}" SYMBOLIC RESULT ignored)
endforeach()
