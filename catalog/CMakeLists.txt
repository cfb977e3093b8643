find_package(fmt REQUIRED)

atpomdp_library(catalog
  catalog.cpp detail/agent_settings.cpp detail/erased_solvers.cpp detail/laser_tag.cpp
  detail/light_dark.cpp detail/light_dark_integer.cpp detail/rocksample.cpp detail/solver_table.cpp
  detail/sub_hunt.cpp detail/table_models.cpp detail/vdp_tag.cpp)
target_compile_definitions(atpomdp_catalog PRIVATE ATPOMDP_INLINE=$<BOOL:${ATPOMDP_INLINE}>)
target_link_libraries(atpomdp_catalog PUBLIC atpomdp::solvers atpomdp::domains PRIVATE fmt::fmt)

atpomdp_test(catalog
  SOURCES tests/catalog_test.cpp tests/inlining_test.cpp tests/knowledge_test.cpp
          tests/legal_actions_test.cpp
  LIBRARIES atpomdp::catalog)
