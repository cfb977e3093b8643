cmake_minimum_required(VERSION 3.22)
project(control_loop LANGUAGES CXX)

# With no build type, CMake does not optimise at all.
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

find_package(atpomdp REQUIRED)

add_executable(control_loop control_loop.cpp)
target_link_libraries(control_loop PRIVATE atpomdp::planners)
