find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

atpomdp_library(bench
  suite.cpp
  detail/cli/command_line.cpp detail/cli/common.cpp detail/cli/experiments.cpp detail/cli/list.cpp
  detail/cli/models.cpp detail/cli/plan.cpp detail/cli/plan_output.cpp detail/cli/solve.cpp
  detail/episode/auditor.cpp detail/episode/child_process.cpp detail/episode/controlled_return.cpp
  detail/episode/fingerprint.cpp detail/episode/model_facts.cpp
  detail/episode/options.cpp detail/episode/player.cpp detail/episode/start.cpp detail/episode/trial_runner.cpp)
target_link_libraries(atpomdp_bench
  PUBLIC atpomdp::planners
  PRIVATE fmt::fmt $<BUILD_INTERFACE:CLI11::CLI11> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
set_source_files_properties(detail/cli/command_line.cpp PROPERTIES
                            COMPILE_DEFINITIONS "ATPOMDP_VERSION=\"${PROJECT_VERSION}\"")
include(experiment.cmake)

add_executable(atpomdp main.cpp)
atpomdp_compile_options(atpomdp)
target_link_libraries(atpomdp PRIVATE atpomdp::bench)
set_target_properties(atpomdp PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")

if(ATPOMDP_TESTS)
  include(tests/programs.cmake)
endif()
if(ATPOMDP_MICRO)
  add_subdirectory(micro)
endif()
