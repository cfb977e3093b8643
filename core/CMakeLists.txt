find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(absl REQUIRED)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
find_package(PCG REQUIRED)

atpomdp_library(core
  any_model.cpp bayes.cpp belief.cpp decision.cpp explicit_view.cpp parameters.cpp sparse_rows.cpp
  table_model.cpp topology.cpp
  detail/alias_table.cpp detail/kernels.cpp detail/model_checks.cpp detail/parallel.cpp
  detail/scans.cpp detail/stand_ins.cpp detail/text.cpp detail/watch.cpp)
# Highway includes these files again for each instruction set.
set_source_files_properties(detail/kernels.cpp detail/scans.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(atpomdp_core PUBLIC PCG::PCG
                      PRIVATE OpenMP::OpenMP_CXX absl::strings fmt::fmt hwy::hwy)

if(ATPOMDP_TESTS)
  add_library(atpomdp_test_main OBJECT tests/main.cpp)
  atpomdp_compile_options(atpomdp_test_main)
  target_link_libraries(atpomdp_test_main PUBLIC Boost::unit_test_framework)
endif()
atpomdp_test(core SOURCES tests/any_model_test.cpp tests/belief_test.cpp tests/kernels_test.cpp
                          tests/parameters_test.cpp
             LIBRARIES atpomdp::core hwy::hwy)
