# Defines FFTW3::threads: double-precision FFTW with its threads library, which holds the planner's lock.
# Looks in FFTW3_ROOT, CMAKE_PREFIX_PATH, FFTW_ROOT, FFTW_DIR and where pkg-config points.

find_package(PkgConfig QUIET)
if(PKG_CONFIG_FOUND)
  pkg_check_modules(PC_FFTW3 QUIET fftw3)
endif()
set(prefixes ${FFTW_ROOT} $ENV{FFTW_ROOT} $ENV{FFTW_DIR})

find_path(FFTW3_INCLUDE_DIR fftw3.h HINTS ${prefixes} ${PC_FFTW3_INCLUDEDIR} PATH_SUFFIXES include)
find_library(FFTW3_LIBRARY fftw3 HINTS ${prefixes} ${PC_FFTW3_LIBDIR} PATH_SUFFIXES lib lib64)
get_filename_component(folder "${FFTW3_LIBRARY}" DIRECTORY)
find_library(FFTW3_THREADS_LIBRARY fftw3_threads HINTS "${folder}" NO_DEFAULT_PATH)
mark_as_advanced(FFTW3_INCLUDE_DIR FFTW3_LIBRARY FFTW3_THREADS_LIBRARY)

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(FFTW3
  REQUIRED_VARS FFTW3_LIBRARY FFTW3_THREADS_LIBRARY FFTW3_INCLUDE_DIR
  REASON_FAILURE_MESSAGE "install libfftw3-dev, or set FFTW_ROOT to an FFTW configured with --enable-threads")

if(FFTW3_FOUND AND NOT TARGET FFTW3::threads)
  add_library(FFTW3::threads INTERFACE IMPORTED)
  target_include_directories(FFTW3::threads INTERFACE "${FFTW3_INCLUDE_DIR}")
  target_link_libraries(FFTW3::threads INTERFACE "${FFTW3_THREADS_LIBRARY}" "${FFTW3_LIBRARY}")
endif()
