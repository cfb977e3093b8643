# Programs that the Python tests run, as build/bin/test-NAME: users' programs, old and new.
add_custom_target(test_programs)
function(test_program name source library)
  add_executable(test-${name} "${PROJECT_SOURCE_DIR}/${source}")
  atpomdp_compile_options(test-${name})
  target_link_libraries(test-${name} PRIVATE atpomdp::${library})
  set_target_properties(test-${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
  add_dependencies(test_programs test-${name})
endfunction()

test_program(released-loop bench/tests/released/control_loop/control_loop.cpp planners)
test_program(released-model bench/tests/released/model/machine.cpp bench)
test_program(released-names bench/tests/released/names.cpp bench)
test_program(released-solver bench/tests/released/solver/sampling.cpp bench)
test_program(extended bench/tests/extended_suite.cpp bench)
test_program(sampling docs/examples/solver/sampling.cpp bench)
test_program(tracking docs/examples/tracking/tracking.cpp bench)
test_program(faulty bench/tests/faulty_suite.cpp bench)
target_compile_options(test-faulty PRIVATE -O0)

# The program as a build without MPI has it. Its own World comes before the library's.
test_program(alone bench/main.cpp bench)
target_sources(test-alone PRIVATE "${PROJECT_SOURCE_DIR}/bench/detail/run/world_alone.cpp")

add_library(site-mocks MODULE tests/site_mocks.cpp)
atpomdp_compile_options(site-mocks)
target_link_libraries(site-mocks PRIVATE MPI::MPI_CXX ${CMAKE_DL_LIBS})
set_target_properties(site-mocks PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
add_dependencies(test_programs site-mocks)
