find_package(fmt REQUIRED)

# Each of these compiles every sampled solver, so they are better built side by side than as one.
set(slow_sources
  detail/erased_solvers.cpp detail/laser_tag.cpp detail/light_dark.cpp detail/light_dark_integer.cpp
  detail/rocksample.cpp detail/sub_hunt.cpp detail/table_models.cpp detail/vdp_tag.cpp)
atpomdp_library(catalog ${slow_sources}
  catalog.cpp detail/agent_settings.cpp detail/certificate_file.cpp detail/model_facts.cpp
  detail/proofs.cpp detail/solve_settings.cpp detail/solver_table.cpp detail/start.cpp)
set_source_files_properties(${slow_sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ${ATPOMDP_INLINE})
target_compile_definitions(atpomdp_catalog PRIVATE ATPOMDP_INLINE=$<BOOL:${ATPOMDP_INLINE}>)
target_link_libraries(atpomdp_catalog PUBLIC atpomdp::solvers atpomdp::domains PRIVATE fmt::fmt)

atpomdp_test(catalog
  SOURCES tests/catalog_test.cpp tests/inlining_test.cpp tests/knowledge_test.cpp
          tests/legal_actions_test.cpp tests/proofs_test.cpp
  LIBRARIES atpomdp::catalog)
