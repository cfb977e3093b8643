#include <atpomdp/solvers/exact/at_exact.hpp>

#include <atpomdp/solvers/exact/detail/exact_search.hpp>

namespace atpomdp {

AtExact::AtExact(const ExplicitView& model, const AtExactOptions& options) {
  detail::check_epsilon(options.epsilon);
  if (options.tail && options.topology)
    throw InputError{"tail bounds cannot be used with a fixed topology", "tail"};
  if (options.warm_edges > 0 && options.topology)
    throw InputError{"a warm start cannot be used with a fixed topology", "warm_edges"};
  search_ = std::make_unique<detail::ExactSearch>(model, options);
}

AtExact::AtExact(AtExact&&) noexcept = default;
AtExact& AtExact::operator=(AtExact&&) noexcept = default;
AtExact::~AtExact() = default;

void AtExact::prepare(int horizon) { search_->prepare_for_episodes(horizon); }

Decision AtExact::plan(const Belief& belief, const Request& request) {
  detail::check_belief(belief, search_->model().state_count());
  prepare(request.horizon);
  return search_->plan(belief, request, detail::Aim::decision);
}

void AtExact::reset() { search_->reset(); }

const AtExactOptions& AtExact::options() const { return search_->options(); }

const detail::Node* AtExact::searched_tree() const { return search_->root(); }

}  // namespace atpomdp
