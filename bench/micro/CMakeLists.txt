find_package(benchmark REQUIRED)

add_executable(atpomdp-micro decisions.cpp erasure.cpp kernels.cpp)
atpomdp_compile_options(atpomdp-micro)
target_link_libraries(atpomdp-micro PRIVATE atpomdp::planners benchmark::benchmark_main)
set_target_properties(atpomdp-micro PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
