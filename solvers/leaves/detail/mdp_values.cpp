#include <atpomdp/solvers/leaves/detail/mdp_values.hpp>

#include <atpomdp/solvers/detail/bounds/upper_table.hpp>

namespace atpomdp::detail {

MdpValues::MdpValues(const ExplicitView& mdp, std::uint64_t memory)
    : table_{std::make_shared<UpperTable>(mdp.forfeiting(), TableOptions{.memory = memory})} {}

void MdpValues::prepare(int horizon) { table_->extend(horizon); }

double MdpValues::of_state(Index state, int steps) const { return table_->best(steps, state); }

void MdpValues::of_actions(std::span<const Entry> belief, int steps,
                           std::span<double> values) const {
  table_->expect(steps, belief, values);
}

}  // namespace atpomdp::detail
