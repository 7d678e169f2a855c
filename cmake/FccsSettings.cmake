# Defines fccs_settings: the dependencies and flags of everything that sees the internal headers.
# Sets with_mpi to whether MPI is among them.

find_package(PkgConfig QUIET)
find_package(Threads REQUIRED)
find_package(FFTW3 REQUIRED)
find_package(LAPACK REQUIRED)

if(FCCS_MPI STREQUAL "AUTO")
  find_package(MPI COMPONENTS C)
elseif(FCCS_MPI)
  find_package(MPI REQUIRED COMPONENTS C)
endif()
if(FCCS_MPI AND MPI_C_FOUND)
  set(with_mpi ON)
  set(hdf5_packages hdf5-openmpi>=1.10.2 hdf5>=1.10.2)
else()
  set(with_mpi OFF)
  set(hdf5_packages hdf5-serial>=1.10.2 hdf5>=1.10.2)
  message(STATUS "Building without MPI: every run uses one process")
endif()

# PETSc loads the MPI build of HDF5. Linking the serial one would put both in the process.
if(NOT DEFINED HDF5_PREFER_PARALLEL)
  set(HDF5_PREFER_PARALLEL ${with_mpi})
endif()
# FindHDF5 asks HDF5's compiler script, which fails in a folder with a space in its name.
if(CMAKE_BINARY_DIR MATCHES " " AND PKG_CONFIG_FOUND AND NOT HDF5_ROOT AND NOT DEFINED ENV{HDF5_ROOT})
  pkg_search_module(PC_HDF5 ${hdf5_packages})
endif()
if(PC_HDF5_FOUND)
  set(HDF5_INCLUDE_DIRS ${PC_HDF5_INCLUDE_DIRS})
  set(HDF5_C_LIBRARIES ${PC_HDF5_LINK_LIBRARIES})
else()
  find_package(HDF5 1.10.2 REQUIRED COMPONENTS C)
endif()
if(HDF5_IS_PARALLEL AND NOT with_mpi)
  message(FATAL_ERROR "The HDF5 in ${HDF5_INCLUDE_DIRS} needs MPI, which this build lacks. Install libhdf5-dev, or set "
                      "HDF5_ROOT to a serial HDF5, and configure in a new folder.")
endif()

add_library(fccs_settings INTERFACE)
target_include_directories(fccs_settings INTERFACE "${PROJECT_SOURCE_DIR}/include" "${PROJECT_SOURCE_DIR}/src")
target_include_directories(fccs_settings SYSTEM INTERFACE ${HDF5_INCLUDE_DIRS})
target_compile_definitions(fccs_settings INTERFACE _XOPEN_SOURCE=700 FCCS_VERSION="${PROJECT_VERSION}")
target_link_libraries(fccs_settings INTERFACE
  ${HDF5_C_LIBRARIES} FFTW3::threads LAPACK::LAPACK Threads::Threads m ${CMAKE_DL_LIBS})
target_link_options(fccs_settings INTERFACE LINKER:--as-needed)
if(with_mpi)
  target_link_libraries(fccs_settings INTERFACE MPI::MPI_C)
endif()

if(FCCS_PETSC STREQUAL "AUTO")
  if(with_mpi)
    find_package(ComplexPETSc)
  endif()
elseif(FCCS_PETSC AND NOT with_mpi)
  message(FATAL_ERROR "FCCS_PETSC is ${FCCS_PETSC}, but PETSc needs MPI, which this build lacks.")
elseif(FCCS_PETSC)
  find_package(ComplexPETSc REQUIRED)
endif()
if(FCCS_PETSC AND with_mpi AND ComplexPETSc_FOUND)
  target_compile_definitions(fccs_settings INTERFACE FCCS_HAVE_PETSC)
  target_link_libraries(fccs_settings INTERFACE ComplexPETSc::petsc)
else()
  message(STATUS "Building without the finite-element solver")
endif()

# Compensated sums need IEEE arithmetic whatever flags a site sets, and without contraction every vector path gives the
# same bits. A parent project with no build type still gets fast code.
target_compile_options(fccs_settings INTERFACE
  -fno-fast-math -ffp-contract=off -fno-math-errno -fopenmp-simd $<$<CONFIG:>:-O3>
  -Wall -Wextra $<$<BOOL:${FCCS_WERROR}>:-Werror>)

if(FCCS_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  target_compile_options(fccs_settings INTERFACE ${sanitizers} -O1 -g1 -UNDEBUG -fno-omit-frame-pointer)
  target_link_options(fccs_settings INTERFACE ${sanitizers})
endif()
