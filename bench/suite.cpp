#include <atpomdp/bench/suite.hpp>

#include <atpomdp/bench/detail/cli/commands.hpp>
#include <atpomdp/bench/detail/episode/options.hpp>

namespace atpomdp {

Suite::Suite() : catalog_{detail::audit_settings()} {}

int Suite::main(int argc, const char* const* argv) const {
  return detail::run_command_line(catalog_, argc, argv);
}

}  // namespace atpomdp
