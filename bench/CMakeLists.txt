find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS detail/cli/*.cpp detail/episode/*.cpp)
atpomdp_library(bench ${sources} suite.cpp)
target_link_libraries(atpomdp_bench
  PUBLIC atpomdp::planners
  PRIVATE fmt::fmt $<BUILD_INTERFACE:CLI11::CLI11> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
target_compile_definitions(atpomdp_bench PRIVATE "ATPOMDP_VERSION=\"${PROJECT_VERSION}\"")
include(experiment.cmake)

# The program holds the shells' completion scripts, which are also installed as files.
foreach(shell bash zsh fish)
  set(script "${CMAKE_CURRENT_SOURCE_DIR}/detail/cli/completion/atpomdp.${shell}")
  file(READ "${script}" ${shell}_script)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${script}")
endforeach()
configure_file(detail/cli/completion/scripts.hpp.in generated/completion_scripts.hpp @ONLY)
target_include_directories(atpomdp_bench PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/generated")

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
