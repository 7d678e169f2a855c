# Defines fccs::fortran from fccs_fortran_source, if the project that uses fccs has enabled Fortran. The module is
# compiled there, because a compiled one serves only the compiler that made it.

if(CMAKE_Fortran_COMPILER_LOADED AND NOT TARGET fccs::fortran)
  add_library(fccs_fortran STATIC EXCLUDE_FROM_ALL "${fccs_fortran_source}")
  add_library(fccs::fortran ALIAS fccs_fortran)
  set_target_properties(fccs_fortran PROPERTIES
    Fortran_MODULE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/fccs_fortran" POSITION_INDEPENDENT_CODE ON)
  target_include_directories(fccs_fortran INTERFACE "${CMAKE_CURRENT_BINARY_DIR}/fccs_fortran")
  target_link_libraries(fccs_fortran PUBLIC fccs::fccs)
endif()
