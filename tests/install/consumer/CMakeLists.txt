# A project outside the tree. It fetches fccs if FCCS_URL is set, and otherwise finds an installed one.
cmake_minimum_required(VERSION 3.18)
project(consumer LANGUAGES C CXX)

if(FCCS_URL)
  include(FetchContent)
  FetchContent_Declare(fccs GIT_REPOSITORY "${FCCS_URL}" GIT_TAG main)
  FetchContent_MakeAvailable(fccs)
else()
  find_package(fccs 0.1 REQUIRED)
endif()

add_compile_options(-Wall -Wextra -Wpedantic -Werror)

add_executable(from_c main.c)
target_link_libraries(from_c PRIVATE fccs::fccs m)

add_executable(from_cpp main.cpp)
target_link_libraries(from_cpp PRIVATE fccs::fccs)

find_package(MPI REQUIRED COMPONENTS C)
add_executable(with_mpi main.c)
target_compile_definitions(with_mpi PRIVATE WITH_MPI)
target_link_libraries(with_mpi PRIVATE fccs::fccs MPI::MPI_C m)
