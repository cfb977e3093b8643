cmake_minimum_required(VERSION 3.22)
project(atpomdp VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "A POMDP planner that proves its answer, with an HPC benchmarking suite")

if(SKBUILD AND PROJECT_IS_TOP_LEVEL)
  include(cmake/PipDefaults.cmake)
endif()
option(ATPOMDP_SUITE "Build the command line, which needs HDF5" ${PROJECT_IS_TOP_LEVEL})
option(ATPOMDP_MPI "Let the command line run on several ranks, which needs MPI" ON)
option(ATPOMDP_PYTHON "Build the Python module, which needs nanobind" OFF)
option(ATPOMDP_TESTS "Build the tests, which need Boost.Test" ${PROJECT_IS_TOP_LEVEL})
option(ATPOMDP_MICRO "Build the microbenchmarks, which need Google Benchmark" ${PROJECT_IS_TOP_LEVEL})
option(ATPOMDP_INSTALL "Add the rules for cmake --install" ${PROJECT_IS_TOP_LEVEL})
option(ATPOMDP_INLINE "Compile the solvers again for each built-in model, so that they run faster" ON)
option(ATPOMDP_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/Targets.cmake)

if(ATPOMDP_TESTS)
  enable_testing()
  find_package(Boost REQUIRED COMPONENTS unit_test_framework)
endif()

add_subdirectory(core)
add_subdirectory(solvers)
add_subdirectory(domains)
add_subdirectory(catalog)

# All that a robot needs, and nothing that needs MPI or HDF5.
add_library(atpomdp_planners INTERFACE)
add_library(atpomdp::planners ALIAS atpomdp_planners)
set_target_properties(atpomdp_planners PROPERTIES EXPORT_NAME planners)
target_link_libraries(atpomdp_planners INTERFACE
  atpomdp::core atpomdp::solvers atpomdp::domains atpomdp::catalog)

if(ATPOMDP_SUITE)
  add_subdirectory(bench)
endif()
if(ATPOMDP_PYTHON)
  add_subdirectory(python)
endif()

# The examples are projects of their own. This target only tells clang-tidy how they compile.
file(GLOB example_sources CONFIGURE_DEPENDS docs/examples/*/*.cpp)
list(FILTER example_sources EXCLUDE REGEX "/(solver|tracking)/[^/]*$")  # the tests build these
if(ATPOMDP_TESTS AND ATPOMDP_SUITE AND example_sources)
  add_library(atpomdp_examples OBJECT EXCLUDE_FROM_ALL ${example_sources})
  atpomdp_compile_options(atpomdp_examples)
  set_target_properties(atpomdp_examples PROPERTIES UNITY_BUILD OFF)
  target_link_libraries(atpomdp_examples PRIVATE atpomdp::bench)
endif()

if(ATPOMDP_INSTALL)
  include(cmake/Install.cmake)
  if(PROJECT_IS_TOP_LEVEL AND ATPOMDP_SUITE)
    include(cmake/Package.cmake)
  endif()
endif()
