# unit/test_NAME.c becomes test_NAME, and mpi/test_NAME.c becomes test_mpi_NAME, which runs on three ranks.

find_path(CMOCKA_INCLUDE_DIR cmocka.h)
find_library(CMOCKA_LIBRARY cmocka)
if(NOT CMOCKA_INCLUDE_DIR OR NOT CMOCKA_LIBRARY)
  message(STATUS "Building without the unit tests: cmocka is not installed")
  return()
endif()

file(STRINGS mpi.env mpi_environment REGEX "^[A-Z]")

# Any further arguments are the launcher.
function(add_cmocka_test name source)
  add_executable(${name} "${source}")
  target_include_directories(${name} SYSTEM PRIVATE "${CMOCKA_INCLUDE_DIR}")
  target_link_libraries(${name} PRIVATE fccs_internal "${CMOCKA_LIBRARY}")
  add_test(NAME ${name} COMMAND ${ARGN} $<TARGET_FILE:${name}>)
  # Open MPI jobs that share a session folder race to create and remove it.
  set_tests_properties(${name} PROPERTIES TIMEOUT 300
    ENVIRONMENT "${mpi_environment};OMPI_MCA_orte_tmpdir_base=${CMAKE_CURRENT_BINARY_DIR}/${name}.mpi")
endfunction()

file(GLOB sources CONFIGURE_DEPENDS unit/test_*.c)
foreach(source IN LISTS sources)
  get_filename_component(name "${source}" NAME_WE)
  add_cmocka_test(${name} "${source}")
endforeach()

# It runs the widest kernel on any processor, for which GCC prints a note on calling conventions.
target_compile_options(test_formula_kernels PRIVATE -Wno-psabi)

if(NOT with_mpi)
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS mpi/test_*.c)
foreach(source IN LISTS sources)
  get_filename_component(name "${source}" NAME_WE)
  string(REGEX REPLACE "^test_" "test_mpi_" name ${name})
  add_cmocka_test(${name} "${source}" "${MPIEXEC_EXECUTABLE}" ${MPIEXEC_NUMPROC_FLAG} 3 ${MPIEXEC_PREFLAGS})
endforeach()

if(TARGET fccs AND NOT FCCS_SANITIZE)
  add_test(NAME slurm COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/slurm/run")
  set_tests_properties(slurm PROPERTIES ENVIRONMENT "FCCS=$<TARGET_FILE:fccs>" SKIP_RETURN_CODE 77 TIMEOUT 400 COST 100)
endif()
