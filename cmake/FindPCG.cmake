# Finds the header-only PCG random number generators, which ship no CMake package, as PCG::PCG.
find_path(PCG_INCLUDE_DIR pcg_random.hpp)
include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(PCG REQUIRED_VARS PCG_INCLUDE_DIR)
if(PCG_FOUND AND NOT TARGET PCG::PCG)
  add_library(PCG::PCG INTERFACE IMPORTED GLOBAL)
  set_target_properties(PCG::PCG PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${PCG_INCLUDE_DIR}")
endif()
