# Runs at every build, so that results name the commit that was built, not the one that was
# configured. OUTPUT is touched only when its text changes. Takes SOURCE and FLAGS_FILE.
set(commit "")
find_package(Git QUIET)
# A copy without its history must not take the commit of some repository around it.
if(Git_FOUND AND EXISTS "${SOURCE}/.git")
  execute_process(COMMAND "${GIT_EXECUTABLE}" describe --always --dirty --abbrev=40 "--exclude=*"
                  WORKING_DIRECTORY "${SOURCE}" OUTPUT_VARIABLE commit
                  OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
if(commit STREQUAL "")
  set(commit unknown)
endif()
file(READ "${FLAGS_FILE}" flags)
string(REGEX REPLACE " +" " " flags "${flags}")
string(STRIP "${flags}" flags)

file(CONFIGURE OUTPUT "${OUTPUT}" @ONLY CONTENT [[
#include <atpomdp/bench/detail/run/build_info.hpp>

atpomdp::detail::BuildInfo atpomdp::detail::build_info() {
  return {"@commit@", R"flags(@flags@)flags"};
}
]])
