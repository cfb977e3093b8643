# The options of a build that pip runs. It takes what the machine has: experiments if their libraries
# are found, and several ranks if MPI is. An option that the user gives is kept.
list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")

# Lists in `missing` those of the packages that cannot be found. Each is NAME or NAME/COMPONENT.
function(atpomdp_find_missing missing)
  set(names "")
  set(MPI_CXX_SKIP_MPICXX ON)
  foreach(package IN LISTS ARGN)
    string(REPLACE "/" ";COMPONENTS;" request "${package}")
    list(POP_FRONT request name)
    find_package(${name} QUIET ${request})
    if(NOT ${name}_FOUND)
      list(APPEND names ${name})
    endif()
  endforeach()
  list(JOIN names ", " names)
  set(${missing} "${names}" PARENT_SCOPE)
endfunction()

atpomdp_find_missing(missing OpenMP/CXX absl fmt hwy nlohmann_json PCG pugixml)
if(missing)
  file(STRINGS "${PROJECT_SOURCE_DIR}/cmake/debian-packages.txt" packages REGEX "^planners:")
  string(REPLACE "planners: " "" packages "${packages}")
  message(FATAL_ERROR "The planners need libraries that were not found: ${missing}. On Debian or Ubuntu:
  sudo apt-get install ${packages}
Elsewhere, name their prefix in CMAKE_PREFIX_PATH. The wheel that `./run package` builds needs none \
of them, and neither do the reports alone: pip install ./analysis")
endif()

atpomdp_find_missing(ATPOMDP_SUITE_LACKS
                     HDF5/C CLI11 OpenSSL/Crypto tomlplusplus ZLIB)
string(COMPARE EQUAL "${ATPOMDP_SUITE_LACKS}" "" has_all)
set(ATPOMDP_SUITE ${has_all} CACHE BOOL "")
if(ATPOMDP_SUITE AND NOT DEFINED ATPOMDP_MPI)
  atpomdp_find_missing(missing MPI/CXX)
  string(COMPARE EQUAL "${missing}" "" has_all)
  set(ATPOMDP_MPI ${has_all} CACHE BOOL "")
endif()
set(ATPOMDP_PYTHON ON CACHE BOOL "")
foreach(option TESTS MICRO INSTALL)
  set(ATPOMDP_${option} OFF CACHE BOOL "")
endforeach()
