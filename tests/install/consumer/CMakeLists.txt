# A project outside the tree. It fetches fccs if FCCS_URL is set, and otherwise finds an installed one.
cmake_minimum_required(VERSION 3.18)
project(consumer LANGUAGES C CXX Fortran)

if(FCCS_URL)
  set(CMAKE_RULE_MESSAGES OFF) # Each would start a process.
  include(FetchContent)
  # The folders lie as in a checkout, so that a compiler cache knows the files.
  FetchContent_Declare(fccs GIT_REPOSITORY "${FCCS_URL}" GIT_TAG main
    SOURCE_DIR "${PROJECT_BINARY_DIR}/fccs" BINARY_DIR "${PROJECT_BINARY_DIR}/fccs/build"
    PATCH_COMMAND "${CMAKE_COMMAND}" -E make_directory build)
  FetchContent_MakeAvailable(fccs)
else()
  find_package(fccs 0.1 REQUIRED)
endif()

add_compile_options(-Wall -Wextra -Wpedantic -Werror)

add_executable(from_c main.c)
target_link_libraries(from_c PRIVATE fccs::fccs m)

add_executable(from_cpp main.cpp)
target_link_libraries(from_cpp PRIVATE fccs::fccs)

add_executable(from_fortran main.f90)
target_link_libraries(from_fortran PRIVATE fccs::fortran)

find_package(MPI REQUIRED COMPONENTS C)
add_executable(with_mpi main.c)
target_compile_definitions(with_mpi PRIVATE WITH_MPI)
target_link_libraries(with_mpi PRIVATE fccs::fccs MPI::MPI_C m)
