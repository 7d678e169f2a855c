# Defines fccs_settings: the dependencies and flags of everything that sees the internal headers.

find_package(PkgConfig QUIET)
find_package(MPI REQUIRED COMPONENTS C)
find_package(Threads REQUIRED)
find_package(FFTW3 REQUIRED)
find_package(inih REQUIRED)
find_package(LAPACK REQUIRED)

# PETSc loads the MPI build of HDF5. Linking the serial one would put both in the process.
if(NOT DEFINED HDF5_PREFER_PARALLEL)
  set(HDF5_PREFER_PARALLEL ON)
endif()
# FindHDF5 asks HDF5's compiler script, which fails in a folder with a space in its name.
if(CMAKE_BINARY_DIR MATCHES " " AND PKG_CONFIG_FOUND AND NOT HDF5_ROOT AND NOT DEFINED ENV{HDF5_ROOT})
  pkg_search_module(PC_HDF5 hdf5-openmpi>=1.10.2 hdf5>=1.10.2)
endif()
if(PC_HDF5_FOUND)
  set(HDF5_INCLUDE_DIRS ${PC_HDF5_INCLUDE_DIRS})
  set(HDF5_C_LIBRARIES ${PC_HDF5_LINK_LIBRARIES})
else()
  find_package(HDF5 1.10.2 REQUIRED COMPONENTS C)
endif()

add_library(fccs_settings INTERFACE)
target_include_directories(fccs_settings INTERFACE "${PROJECT_SOURCE_DIR}/include" "${PROJECT_SOURCE_DIR}/src")
target_include_directories(fccs_settings SYSTEM INTERFACE ${HDF5_INCLUDE_DIRS})
target_compile_definitions(fccs_settings INTERFACE _XOPEN_SOURCE=700 FCCS_VERSION="${PROJECT_VERSION}")
target_link_libraries(fccs_settings INTERFACE
  ${HDF5_C_LIBRARIES} MPI::MPI_C FFTW3::threads inih::inih LAPACK::LAPACK Threads::Threads m ${CMAKE_DL_LIBS})
target_link_options(fccs_settings INTERFACE LINKER:--as-needed)

if(FCCS_PETSC STREQUAL "AUTO")
  find_package(ComplexPETSc)
elseif(FCCS_PETSC)
  find_package(ComplexPETSc REQUIRED)
endif()
if(FCCS_PETSC AND ComplexPETSc_FOUND)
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
