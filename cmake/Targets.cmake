# How every library, program and test of the project is declared.

# Headers sit beside their sources. These links let <atpomdp/core/...> find them before install.
set(ATPOMDP_INCLUDE_DIR "${PROJECT_BINARY_DIR}/include")
file(MAKE_DIRECTORY "${ATPOMDP_INCLUDE_DIR}/atpomdp")
foreach(layer core solvers domains catalog bench python)
  file(CREATE_LINK "${PROJECT_SOURCE_DIR}/${layer}" "${ATPOMDP_INCLUDE_DIR}/atpomdp/${layer}" SYMBOLIC)
endforeach()

function(atpomdp_compile_options target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  # Fused multiply-adds would make results depend on the processor.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -ffp-contract=off -fno-math-errno
                         $<$<BOOL:${ATPOMDP_WERROR}>:-Werror>)
  # Most of a small file's time goes to its headers, so several are compiled as one.
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF UNITY_BUILD ON)
endfunction()

# Declares the library atpomdp::NAME from the sources that follow.
function(atpomdp_library name)
  add_library(atpomdp_${name} STATIC ${ARGN})
  add_library(atpomdp::${name} ALIAS atpomdp_${name})
  atpomdp_compile_options(atpomdp_${name})
  set_target_properties(atpomdp_${name} PROPERTIES EXPORT_NAME ${name} POSITION_INDEPENDENT_CODE ON)
  target_compile_options(atpomdp_${name} PRIVATE -fno-semantic-interposition)
  target_include_directories(atpomdp_${name} PUBLIC "$<BUILD_INTERFACE:${ATPOMDP_INCLUDE_DIR}>"
                             "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
endfunction()

# Only a hang should reach it, even under a sanitizer on a busy machine.
set(ATPOMDP_TEST_SECONDS 900)

# Declares the Boost.Test program NAME_tests: atpomdp_test(NAME SOURCES ... LIBRARIES ...).
# The suites named in SHARED_SUITES read ../shared. Each runs apart, and is skipped without its files.
function(atpomdp_test name)
  if(NOT ATPOMDP_TESTS)
    return()
  endif()
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES;SHARED_SUITES" ${ARGN})
  add_executable(${name}_tests ${ARG_SOURCES})
  atpomdp_compile_options(${name}_tests)
  target_link_libraries(${name}_tests PRIVATE ${ARG_LIBRARIES} atpomdp_test_main)
  set(without_them "")
  foreach(suite IN LISTS ARG_SHARED_SUITES)
    list(APPEND without_them "--run_test=!${suite}")
    add_test(NAME ${name}_${suite} COMMAND ${name}_tests --run_test=${suite}
             WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
    set_tests_properties(${name}_${suite} PROPERTIES SKIP_RETURN_CODE 77
                         TIMEOUT ${ATPOMDP_TEST_SECONDS})
  endforeach()
  add_test(NAME ${name} COMMAND ${name}_tests ${without_them})
  set_tests_properties(${name} PROPERTIES TIMEOUT ${ATPOMDP_TEST_SECONDS})
endfunction()

# Declares the libFuzzer program fuzz_NAME. It is built only by name, as `./run fuzz` does.
function(atpomdp_fuzzer name)
  if(NOT ATPOMDP_TESTS)
    return()
  endif()
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES;DEFINITIONS" ${ARGN})
  add_executable(fuzz_${name} EXCLUDE_FROM_ALL ${ARG_SOURCES})
  atpomdp_compile_options(fuzz_${name})
  target_compile_definitions(fuzz_${name} PRIVATE ${ARG_DEFINITIONS})
  target_link_libraries(fuzz_${name} PRIVATE ${ARG_LIBRARIES} -fsanitize=fuzzer)
  set_target_properties(fuzz_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
endfunction()
