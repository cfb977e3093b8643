find_package(absl REQUIRED)
find_package(fmt REQUIRED)
find_package(pugixml REQUIRED)

atpomdp_library(domains
  beacon.cpp grid.cpp light_dark.cpp navigation.cpp rocksample.cpp tag.cpp tiger.cpp tunnel.cpp
  files/factor.cpp files/name_list.cpp files/pomdp.cpp files/pomdpx.cpp files/read.cpp
  files/rewards.cpp files/source.cpp files/text.cpp files/variables.cpp files/write.cpp
  files/written_rows.cpp files/xml.cpp)
target_link_libraries(atpomdp_domains
  PUBLIC atpomdp::core
  PRIVATE absl::flat_hash_map absl::flat_hash_set absl::strings fmt::fmt pugixml::pugixml)

atpomdp_test(domains SHARED_SUITE
  SOURCES tests/built_in_test.cpp tests/pomdp_test.cpp tests/pomdpx_test.cpp
  LIBRARIES atpomdp::domains)
set_source_files_properties(tests/pomdpx_test.cpp PROPERTIES
                            COMPILE_DEFINITIONS "ATPOMDP_TEST_FOLDER=\"${CMAKE_CURRENT_SOURCE_DIR}/tests\"")
foreach(format pomdp pomdpx)
  atpomdp_fuzzer(${format} SOURCES tests/fuzz_models.cpp LIBRARIES atpomdp::domains
                 DEFINITIONS ATPOMDP_PARSER=parse_${format})
endforeach()
