# The Debian package, which `cpack` builds.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The atpomdp developers")
set(CPACK_PACKAGE_DESCRIPTION
    "Holds the atpomdp program, its SLURM job scripts and example experiments,
and the headers and static libraries for find_package(atpomdp).")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, cmake, g++, graphviz, python3-venv, slurm-client")

# dpkg-shlibdeps finds what the program loads. The static libraries also need, in users' own
# builds, the development packages that they were built with.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
file(STRINGS cmake/debian-packages.txt groups REGEX "^(planners|suite):")
string(REGEX REPLACE "[a-z]+: " "" packages "${groups}")
string(REGEX REPLACE "[ ;]+" ", " CPACK_DEBIAN_PACKAGE_DEPENDS "${packages}")

set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
