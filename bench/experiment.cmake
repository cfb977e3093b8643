# The part of atpomdp::bench that runs experiments: their files, their ranks and their results.
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(Threads REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(ZLIB REQUIRED)

# The commit and the flags go into one small source file, so a new commit recompiles nothing else.
set(build_info "${CMAKE_CURRENT_BINARY_DIR}/build_info")
string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
get_target_property(options atpomdp_bench COMPILE_OPTIONS)
list(FILTER options INCLUDE REGEX "^-[fmO]")
list(JOIN options " " options)
file(WRITE "${build_info}.flags" "${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${build_type}} ${options}")
add_custom_target(atpomdp_build_info
  COMMAND "${CMAKE_COMMAND}" "-DSOURCE=${PROJECT_SOURCE_DIR}" "-DOUTPUT=${build_info}.cpp"
          "-DFLAGS_FILE=${build_info}.flags" -P "${CMAKE_CURRENT_LIST_DIR}/detail/run/build_info.cmake"
  BYPRODUCTS "${build_info}.cpp" COMMENT "Noting the commit" VERBATIM)
add_dependencies(atpomdp_bench atpomdp_build_info)
include("${PROJECT_SOURCE_DIR}/cmake/ProgramFlags.cmake")
atpomdp_tell_flags(atpomdp_bench)

file(GLOB sources CONFIGURE_DEPENDS detail/run/*.cpp detail/spec/*.cpp detail/store/*.cpp
     detail/tune/*.cpp)
list(FILTER sources EXCLUDE REGEX "/world(_alone)?\\.cpp$")
target_sources(atpomdp_bench PRIVATE "${build_info}.cpp" ${sources})
target_link_libraries(atpomdp_bench PRIVATE
  HDF5::HDF5 OpenMP::OpenMP_CXX OpenSSL::Crypto Threads::Threads tomlplusplus::tomlplusplus ZLIB::ZLIB)

# One file knows MPI, and another takes its place in a build without it.
if(ATPOMDP_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  target_sources(atpomdp_bench PRIVATE detail/run/world.cpp)
  target_link_libraries(atpomdp_bench PRIVATE MPI::MPI_CXX)
elseif(ATPOMDP_TESTS)
  message(FATAL_ERROR "The tests of the command line need MPI. Add -DATPOMDP_TESTS=OFF.")
else()
  target_sources(atpomdp_bench PRIVATE detail/run/world_alone.cpp)
endif()
set_source_files_properties("${build_info}.cpp" detail/run/world.cpp detail/run/world_alone.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

atpomdp_test(experiment
  SOURCES tests/race_tests.cpp tests/scheduler_tests.cpp tests/spec_tests.cpp tests/store_tests.cpp
  LIBRARIES atpomdp::bench)
atpomdp_fuzzer(experiment SOURCES tests/fuzz_experiments.cpp
               detail/spec/experiment.cpp detail/spec/file_advice.cpp detail/spec/sweep.cpp
               LIBRARIES atpomdp::domains fmt::fmt tomlplusplus::tomlplusplus)
