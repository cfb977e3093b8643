find_package(absl REQUIRED)
find_package(fmt REQUIRED)
find_package(pugixml REQUIRED)

atpomdp_library(domains
  beacon.cpp laser_tag.cpp light_dark.cpp light_dark_integer.cpp rocksample.cpp sub_hunt.cpp tag.cpp
  tiger.cpp tunnel.cpp vdp_tag.cpp
  detail/beams.cpp detail/grid.cpp detail/navigation.cpp detail/rock_tours.cpp files/read.cpp files/write.cpp
  files/detail/factor.cpp files/detail/name_list.cpp files/detail/occurrence.cpp
  files/detail/overwrites.cpp files/detail/pomdp.cpp files/detail/pomdp_names.cpp files/detail/pomdpx.cpp
  files/detail/product.cpp files/detail/rewards.cpp files/detail/source.cpp
  files/detail/variables.cpp files/detail/written_rows.cpp files/detail/xml.cpp)
target_link_libraries(atpomdp_domains
  PUBLIC atpomdp::core
  PRIVATE absl::flat_hash_map absl::flat_hash_set absl::strings fmt::fmt pugixml::pugixml)

atpomdp_test(domains SHARED_SUITES public_models reference
  SOURCES tests/benchmarks_test.cpp tests/built_in_test.cpp tests/pomdp_test.cpp tests/pomdpx_test.cpp
          tests/slips_test.cpp
  LIBRARIES atpomdp::domains fmt::fmt)
if(ATPOMDP_TESTS)
  target_compile_definitions(domains_tests PRIVATE
                             "ATPOMDP_TEST_FOLDER=\"${CMAKE_CURRENT_SOURCE_DIR}/tests\"")
endif()
foreach(format pomdp pomdpx)
  atpomdp_fuzzer(${format} SOURCES tests/fuzz_models.cpp LIBRARIES atpomdp::domains
                 DEFINITIONS ATPOMDP_PARSER=parse_${format})
endforeach()
