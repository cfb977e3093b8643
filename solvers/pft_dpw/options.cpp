#include <atpomdp/solvers/pft_dpw/options.hpp>

namespace atpomdp::detail {

void check(const PftDpwOptions& options, std::size_t particle_bytes) {
  if (options.particles == 0) throw InputError{"particles must be at least 1", "particles"};
  check_memory(2 * static_cast<double>(options.particles) * static_cast<double>(particle_bytes),
               options.memory, "the particles of one step");
}

}  // namespace atpomdp::detail
