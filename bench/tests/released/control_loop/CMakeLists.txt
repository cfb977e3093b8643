cmake_minimum_required(VERSION 3.22)
project(control_loop LANGUAGES CXX)

find_package(atpomdp REQUIRED)

add_executable(control_loop control_loop.cpp)
target_link_libraries(control_loop PRIVATE atpomdp::planners)
