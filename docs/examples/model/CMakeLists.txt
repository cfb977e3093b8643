cmake_minimum_required(VERSION 3.22)
project(machine LANGUAGES C CXX)

# With no build type, CMake does not optimise at all.
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

find_package(atpomdp REQUIRED COMPONENTS bench)

add_executable(machine machine.cpp)
target_link_libraries(machine PRIVATE atpomdp::bench)
