cmake_minimum_required(VERSION 3.22)
project(atpomdp VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "A POMDP planner that proves its answer, with an HPC benchmarking suite")

option(ATPOMDP_SUITE "Build the command line, which needs MPI and HDF5" ${PROJECT_IS_TOP_LEVEL})
option(ATPOMDP_TESTS "Build the tests, which need Boost.Test" ${PROJECT_IS_TOP_LEVEL})
option(ATPOMDP_MICRO "Build the microbenchmarks, which need Google Benchmark" ${PROJECT_IS_TOP_LEVEL})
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
add_subdirectory(bench)
