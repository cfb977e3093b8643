find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

atpomdp_library(bench
  suite.cpp
  cli/command_line.cpp cli/common.cpp cli/models.cpp cli/plan.cpp cli/plan_output.cpp
  episode/auditor.cpp episode/start.cpp episode/trial_runner.cpp
  registry/for_light_dark.cpp registry/for_rocksample.cpp registry/for_table_model.cpp
  registry/registry.cpp registry/settings.cpp)
target_link_libraries(atpomdp_bench
  PUBLIC atpomdp::solvers atpomdp::domains
  PRIVATE fmt::fmt $<BUILD_INTERFACE:CLI11::CLI11> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
set_source_files_properties(cli/command_line.cpp PROPERTIES
                            COMPILE_DEFINITIONS "ATPOMDP_VERSION=\"${PROJECT_VERSION}\"")
include(experiment.cmake)

add_executable(atpomdp cli/main.cpp)
atpomdp_compile_options(atpomdp)
target_link_libraries(atpomdp PRIVATE atpomdp::bench)
set_target_properties(atpomdp PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")

if(ATPOMDP_MICRO)
  add_subdirectory(micro)
endif()
