#include <atpomdp/bench/suite.hpp>

#include <atpomdp/bench/detail/cli/commands.hpp>
#include <atpomdp/bench/detail/episode/options.hpp>

namespace atpomdp {

Suite::Suite(const detail::CompiledWith& program)
    : catalog_{detail::audit_settings()}, program_{program} {}

int Suite::main(int argc, const char* const* argv) const {
  return detail::run_command_line(catalog_, detail::Build{program_}, argc, argv);
}

}  // namespace atpomdp
