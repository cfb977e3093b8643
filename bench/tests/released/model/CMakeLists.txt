cmake_minimum_required(VERSION 3.22)
project(machine LANGUAGES C CXX)

find_package(atpomdp REQUIRED COMPONENTS bench)

add_executable(machine machine.cpp)
target_link_libraries(machine PRIVATE atpomdp::bench)
