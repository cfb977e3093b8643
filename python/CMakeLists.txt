# The native half of the Python package. pip builds it through pyproject.toml, and `./run test`
# builds it in place, as python/_atpomdp/ in the build folder.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(fmt REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS detail/*.cpp)
nanobind_add_module(_native NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
atpomdp_compile_options(_native)
target_link_libraries(_native PRIVATE atpomdp::planners fmt::fmt OpenMP::OpenMP_CXX)
# Another module may hold its own copy of a library that is linked into this one.
target_link_options(_native PRIVATE LINKER:--exclude-libs,ALL)

if(ATPOMDP_SUITE)
  target_link_libraries(_native PRIVATE atpomdp::bench)
elseif(ATPOMDP_SUITE_LACKS)
  target_compile_definitions(_native PRIVATE "ATPOMDP_SUITE_LACKS=\"${ATPOMDP_SUITE_LACKS}\"")
else()
  target_compile_definitions(_native PRIVATE "ATPOMDP_SUITE_LACKS=\"HDF5\"")
endif()

if(SKBUILD AND PROJECT_IS_TOP_LEVEL)
  # Libraries from modules or Spack lie outside the loader's path, so the module remembers theirs.
  set_target_properties(_native PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS _native LIBRARY DESTINATION _atpomdp)
  install(DIRECTORY "${PROJECT_SOURCE_DIR}/jobs" DESTINATION _atpomdp PATTERN tests EXCLUDE)
  return()
endif()

set(package "${CMAKE_CURRENT_BINARY_DIR}/_atpomdp")
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${package}")
file(MAKE_DIRECTORY "${package}")
file(GLOB files CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/_atpomdp"
     _atpomdp/*.py _atpomdp/*.pyi _atpomdp/py.typed)
foreach(file IN LISTS files)
  file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/_atpomdp/${file}" "${package}/${file}" SYMBOLIC)
endforeach()
