cmake_minimum_required(VERSION 3.18...3.25)
project(fccs
  VERSION 0.1.0
  DESCRIPTION "Oscillatory integrals in many dimensions, and Helmholtz statistics"
  LANGUAGES C)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
set(for_pip OFF)
if(top_level AND SKBUILD)
  set(for_pip ON)
endif()

# Warnings are errors with the compiler that CI uses. Another compiler's warnings must not stop a user's build.
set(known_compiler OFF)
if(top_level AND "${CMAKE_C_COMPILER_ID} ${CMAKE_C_COMPILER_VERSION}" MATCHES "^GNU 12\\.")
  set(known_compiler ON)
endif()

option(FCCS_PROGRAM "Build the fccs command" ${top_level})
option(FCCS_TESTS "Build the tests, if cmocka is found" ${top_level})
option(FCCS_BENCH "Build the benchmark drivers" OFF)
option(FCCS_INSTALL "Add the rules for installing and packaging" ${top_level})
option(FCCS_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(FCCS_WERROR "Treat warnings as errors" ${known_compiler})
set(FCCS_MPI AUTO CACHE STRING "Use MPI to run on several processes: ON, OFF or AUTO")
set(FCCS_PETSC AUTO CACHE STRING "Use complex PETSc for the finite-element solver: ON, OFF or AUTO")
set_property(CACHE FCCS_MPI FCCS_PETSC PROPERTY STRINGS AUTO ON OFF)

if(top_level)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, RelWithDebInfo or Debug" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# Binaries find their dependencies where the build did, with no module loaded. A separate path for the build tree would
# be padded with empty entries, which make the loader search the working folder.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
set(CMAKE_BUILD_WITH_INSTALL_RPATH ON)

list(PREPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(GNUInstallDirs)
include(FccsSettings)

# Folders named mpi are compiled only with MPI, and those named serial only without it.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" src/*.c)
if(with_mpi)
  list(FILTER library_sources EXCLUDE REGEX "/serial/")
else()
  list(FILTER library_sources EXCLUDE REGEX "/mpi/")
endif()
file(GLOB_RECURSE program_sources CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" src/cli/*.c)
list(REMOVE_ITEM library_sources ${program_sources})
list(REMOVE_ITEM program_sources src/cli/main.c)
add_library(fccs_objects OBJECT ${library_sources})
target_link_libraries(fccs_objects PRIVATE fccs_settings)

# The public API alone.
add_library(fccs_shared SHARED $<TARGET_OBJECTS:fccs_objects>)
add_library(fccs::fccs ALIAS fccs_shared)
set_target_properties(fccs_shared PROPERTIES OUTPUT_NAME fccs EXPORT_NAME fccs)
if(NOT for_pip) # A wheel cannot hold the links to a versioned file.
  set_target_properties(fccs_shared PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
endif()
target_include_directories(fccs_shared INTERFACE "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>")
target_link_libraries(fccs_shared PRIVATE "$<BUILD_INTERFACE:fccs_settings>")
target_link_options(fccs_shared PRIVATE
  "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map" LINKER:--gc-sections)

set(fccs_fortran_source "${PROJECT_SOURCE_DIR}/src/fortran/fccs.f90")
include(FccsFortran)

# Every symbol, for the program, the tests and the benchmarks.
add_library(fccs_internal STATIC EXCLUDE_FROM_ALL $<TARGET_OBJECTS:fccs_objects>)
target_link_libraries(fccs_internal PUBLIC fccs_settings)
if(FCCS_SANITIZE)
  target_sources(fccs_internal INTERFACE "${PROJECT_SOURCE_DIR}/tests/sanitizer_defaults.c")
  target_compile_definitions(fccs_internal INTERFACE $<$<BOOL:${with_mpi}>:FCCS_HAVE_MPI>)
endif()

if(FCCS_PROGRAM)
  add_library(fccs_program OBJECT ${program_sources})
  target_link_libraries(fccs_program PRIVATE fccs_settings)
  add_executable(fccs src/cli/main.c)
  if(for_pip) # The package's library holds the command too, so that the wheel has the code only once.
    target_link_libraries(fccs_shared PRIVATE fccs_program)
    target_link_libraries(fccs PRIVATE fccs_shared)
    target_include_directories(fccs PRIVATE src)
  else()
    target_link_libraries(fccs PRIVATE fccs_program fccs_internal)
  endif()
endif()

if(top_level)
  add_subdirectory(src/python python)
endif()
if(FCCS_INSTALL)
  include(FccsInstall)
endif()
if(FCCS_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(FCCS_BENCH)
  add_subdirectory(bench)
endif()
