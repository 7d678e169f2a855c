# Defines inih::inih. Looks in inih_ROOT, CMAKE_PREFIX_PATH and where pkg-config points.

find_package(PkgConfig QUIET)
if(PKG_CONFIG_FOUND)
  pkg_check_modules(PC_inih QUIET inih)
endif()

find_path(inih_INCLUDE_DIR ini.h HINTS ${PC_inih_INCLUDEDIR})
find_library(inih_LIBRARY inih HINTS ${PC_inih_LIBDIR})
mark_as_advanced(inih_INCLUDE_DIR inih_LIBRARY)

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(inih
  REQUIRED_VARS inih_LIBRARY inih_INCLUDE_DIR
  REASON_FAILURE_MESSAGE "install libinih-dev, or build inih as docs/install.md shows")

if(inih_FOUND AND NOT TARGET inih::inih)
  add_library(inih::inih INTERFACE IMPORTED)
  target_include_directories(inih::inih INTERFACE "${inih_INCLUDE_DIR}")
  target_link_libraries(inih::inih INTERFACE "${inih_LIBRARY}")
endif()
