#include <atpomdp/solvers/pft_dpw/options.hpp>

namespace atpomdp::detail {

void check(const PftDpwOptions& options, std::size_t particle_bytes) {
  if (options.particles == 0) throw InputError{"particles must be at least 1", "particles"};
  for (const auto& [k, alpha] : {std::pair{options.observation_k, options.observation_alpha},
                                 {options.action_k, options.action_alpha}}) {
    if (!(k >= 0 && alpha >= 0 && alpha <= 1))
      throw InputError{"widening needs k of at least 0, and alpha from 0 to 1"};
  }
  check_memory(2 * static_cast<double>(options.particles) * static_cast<double>(particle_bytes),
               options.memory, "the particles of one step");
}

}  // namespace atpomdp::detail
