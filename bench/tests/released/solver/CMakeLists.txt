cmake_minimum_required(VERSION 3.22)
project(sampling LANGUAGES C CXX)

find_package(atpomdp REQUIRED COMPONENTS bench)

add_executable(sampling sampling.cpp)
target_link_libraries(sampling PRIVATE atpomdp::bench)
