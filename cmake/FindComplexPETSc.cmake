# Defines ComplexPETSc::petsc: a PETSc whose scalars are complex doubles.
#
# With PETSC_DIR (and PETSC_ARCH), as variables or in the environment, only that installation counts. Otherwise the
# first complex one in CMAKE_PREFIX_PATH, in pkg-config's path or in Debian's folder wins. Debian's default PETSc is the
# real one whenever both are installed, so the first one found may not do.

find_package(PkgConfig QUIET)

foreach(name PETSC_DIR PETSC_ARCH)
  if(NOT ${name})
    set(${name} "$ENV{${name}}" CACHE STRING "Where PETSc is installed" FORCE)
  endif()
endforeach()

# Sets `result` to the words that pkg-config prints for `package`, which is a name or a .pc file.
function(_petsc_query result package option)
  get_filename_component(folder "${package}" DIRECTORY)
  get_filename_component(name "${package}" NAME_WE)
  execute_process(
    COMMAND "${CMAKE_COMMAND}" -E env "PKG_CONFIG_PATH=${folder}:$ENV{PKG_CONFIG_PATH}"
            "${PKG_CONFIG_EXECUTABLE}" ${option} ${name}
    OUTPUT_VARIABLE words OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  separate_arguments(words UNIX_COMMAND "${words}")
  list(TRANSFORM words REPLACE "^-[ILl]" "")
  set(${result} "${words}" PARENT_SCOPE)
endfunction()

function(_petsc_candidates result)
  if(PETSC_DIR)
    set(places "${PETSC_DIR}/${PETSC_ARCH}" "${PETSC_DIR}")
  else()
    file(TO_CMAKE_PATH "$ENV{CMAKE_PREFIX_PATH}" from_environment)
    set(places ${CMAKE_PREFIX_PATH} ${from_environment} default /usr/lib/petscdir/petsc-complex)
  endif()
  set(candidates "")
  foreach(place IN LISTS places)
    if(place STREQUAL "default")
      list(APPEND candidates PETSc petsc)
    else()
      file(GLOB files "${place}/lib*/pkgconfig/PETSc.pc" "${place}/lib*/pkgconfig/petsc.pc")
      list(APPEND candidates ${files})
    endif()
  endforeach()
  set(${result} "${candidates}" PARENT_SCOPE)
endfunction()

# Takes only the folders and libraries: the other flags are those of PETSc's own build.
function(_petsc_search)
  _petsc_candidates(candidates)
  foreach(package IN LISTS candidates)
    _petsc_query(include_dirs "${package}" --cflags-only-I)
    _petsc_query(own_include_dir "${package}" --variable=includedir)
    unset(_petsc_file CACHE)
    find_file(_petsc_file petscconf.h HINTS ${own_include_dir} ${include_dirs} NO_DEFAULT_PATH)
    if(NOT _petsc_file)
      continue()
    endif()
    file(STRINGS "${_petsc_file}" settings REGEX "^#define PETSC_USE_(COMPLEX|REAL_DOUBLE) ")
    if(NOT (settings MATCHES "COMPLEX" AND settings MATCHES "REAL_DOUBLE"))
      set(ComplexPETSc_REASON "${_petsc_file} is not for complex doubles: " PARENT_SCOPE)
      continue()
    endif()
    _petsc_query(library_dirs "${package}" --libs-only-L)
    _petsc_query(names "${package}" --libs-only-l)
    list(GET names 0 name)
    unset(_petsc_file CACHE)
    find_library(_petsc_file ${name} HINTS ${library_dirs} NO_CMAKE_PATH NO_CMAKE_ENVIRONMENT_PATH)
    set(ComplexPETSc_LIBRARY "${_petsc_file}" PARENT_SCOPE)
    set(ComplexPETSc_INCLUDE_DIRS ${own_include_dir} ${include_dirs} PARENT_SCOPE)
    if(_petsc_file MATCHES "\\.a$")
      _petsc_query(private_dirs "${package}" "--static;--libs-only-L")
      _petsc_query(private_names "${package}" "--static;--libs-only-l")
      list(TRANSFORM private_dirs PREPEND "-L")
      list(TRANSFORM private_names PREPEND "-l")
      set(ComplexPETSc_PRIVATE_LIBRARIES ${private_dirs} ${private_names} PARENT_SCOPE)
    endif()
    break()
  endforeach()
  unset(_petsc_file CACHE)
endfunction()

if(PKG_CONFIG_FOUND)
  _petsc_search()
endif()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(ComplexPETSc
  REQUIRED_VARS ComplexPETSc_LIBRARY PKG_CONFIG_EXECUTABLE
  REASON_FAILURE_MESSAGE
    "${ComplexPETSc_REASON}install libpetsc-complex-dev, or set PETSC_DIR to a build with --with-scalar-type=complex")

if(ComplexPETSc_FOUND AND NOT TARGET ComplexPETSc::petsc)
  add_library(ComplexPETSc::petsc INTERFACE IMPORTED)
  target_include_directories(ComplexPETSc::petsc INTERFACE ${ComplexPETSc_INCLUDE_DIRS})
  target_link_libraries(ComplexPETSc::petsc INTERFACE "${ComplexPETSc_LIBRARY}" ${ComplexPETSc_PRIVATE_LIBRARIES})
endif()
