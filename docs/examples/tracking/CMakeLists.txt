cmake_minimum_required(VERSION 3.22)
project(tracking LANGUAGES C CXX)

find_package(atpomdp REQUIRED COMPONENTS bench)

add_executable(tracking tracking.cpp)
target_link_libraries(tracking PRIVATE atpomdp::bench)
