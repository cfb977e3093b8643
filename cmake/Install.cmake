# What `cmake --install` lays down. The planners and the suite are exported apart, so that a project
# that wants only the planners never has to find MPI or HDF5.
include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/atpomdp")
set(data_dir "${CMAKE_INSTALL_DATADIR}/atpomdp")

# Installs the libraries of one folder, as part of an export set. With them go its public headers,
# and only those under detail/ that the public ones include.
function(atpomdp_install_layer layer export)
  get_directory_property(targets DIRECTORY "${PROJECT_SOURCE_DIR}/${layer}" BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(exported ${target} EXPORT_NAME)
    if(exported)
      install(TARGETS ${target} EXPORT ${export})
    endif()
  endforeach()
  file(GLOB_RECURSE headers RELATIVE "${PROJECT_SOURCE_DIR}" "${layer}/*.hpp")
  list(FILTER headers EXCLUDE REGEX "/(tests|micro|detail)/")
  while(headers)
    list(POP_FRONT headers header)
    if(header IN_LIST installed_headers)
      continue()
    endif()
    list(APPEND installed_headers "${header}")
    file(REAL_PATH "${ATPOMDP_INCLUDE_DIR}/atpomdp/${header}" path)
    get_filename_component(folder "${header}" DIRECTORY)
    install(FILES "${path}" DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/atpomdp/${folder}")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${path}")
    file(STRINGS "${path}" included REGEX "^#include <atpomdp/")
    list(TRANSFORM included REPLACE "^#include <atpomdp/([^>]*)>.*" "\\1")
    list(APPEND headers ${included})
  endwhile()
  set(installed_headers "${installed_headers}" PARENT_SCOPE)
endfunction()

foreach(layer core solvers domains catalog)
  atpomdp_install_layer(${layer} atpomdpPlanners)
endforeach()
install(TARGETS atpomdp_planners EXPORT atpomdpPlanners)
install(EXPORT atpomdpPlanners NAMESPACE atpomdp:: DESTINATION "${package_dir}")

configure_file(cmake/atpomdpConfig.cmake.in atpomdpConfig.cmake @ONLY)
write_basic_package_version_file(atpomdpConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES "${PROJECT_BINARY_DIR}/atpomdpConfig.cmake"
              "${PROJECT_BINARY_DIR}/atpomdpConfigVersion.cmake" cmake/FindPCG.cmake
              cmake/ProgramFlags.cmake
        DESTINATION "${package_dir}")

install(FILES LICENSE TYPE DOC RENAME copyright)
install(FILES README.md TYPE DOC OPTIONAL)
install(DIRECTORY docs TYPE DOC PATTERN build EXCLUDE)

if(NOT TARGET atpomdp)
  return()
endif()

atpomdp_install_layer(bench atpomdpBench)
install(EXPORT atpomdpBench NAMESPACE atpomdp:: DESTINATION "${package_dir}")

# Libraries from modules or Spack lie outside the loader's path, so the program remembers theirs.
set_target_properties(atpomdp PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS atpomdp)
install(DIRECTORY bench/experiments DESTINATION "${data_dir}")

# The job commands find their templates beside themselves, so bin/ holds links to them.
install(DIRECTORY jobs DESTINATION "${data_dir}" USE_SOURCE_PERMISSIONS PATTERN tests EXCLUDE)
file(RELATIVE_PATH jobs_from_bin "${CMAKE_INSTALL_FULL_BINDIR}"
     "${CMAKE_INSTALL_FULL_DATADIR}/atpomdp/jobs")
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/links")
foreach(command atpomdp-submit atpomdp-scaling)
  file(CREATE_LINK "${jobs_from_bin}/${command}" "${PROJECT_BINARY_DIR}/links/${command}" SYMBOLIC)
  install(FILES "${PROJECT_BINARY_DIR}/links/${command}" TYPE BIN)
endforeach()

# Completion. Bash and fish load a file that has the command's name. Debian's zsh looks in
# vendor-completions under /usr, and in site-functions under /usr/local.
set(PROGRAM atpomdp)
set(scripts "${PROJECT_BINARY_DIR}/completion")
foreach(shell bash zsh fish)
  configure_file(bench/detail/cli/completion/atpomdp.${shell} "${scripts}/${shell}" @ONLY)
endforeach()
foreach(command atpomdp atpomdp-check atpomdp-report atpomdp-scaling atpomdp-submit)
  install(FILES "${scripts}/bash" RENAME ${command}
          DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions")
  install(FILES "${scripts}/fish" RENAME ${command}.fish
          DESTINATION "${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d")
endforeach()
foreach(folder vendor-completions site-functions)
  install(FILES "${scripts}/zsh" RENAME _atpomdp DESTINATION "${CMAKE_INSTALL_DATADIR}/zsh/${folder}")
endforeach()
