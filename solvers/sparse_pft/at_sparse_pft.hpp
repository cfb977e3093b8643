#pragma once

#include <memory>
#include <optional>
#include <vector>

#include <atpomdp/core/topology.hpp>
#include <atpomdp/solvers/sparse_pft/detail/deep_search.hpp>
#include <atpomdp/solvers/sparse_pft/detail/paper_search.hpp>

namespace atpomdp {

// Kong and Indelman's AT-SparsePFT (2026): a tree of particle beliefs with an adaptive topology. It
// starts with every edge open, and closes edges until the sampled bounds separate an action. The
// answer is an estimate, never a certificate.
template <LikelihoodModel Model>
class AtSparsePft {
 public:
  using State = typename Model::State;

  explicit AtSparsePft(const Model& model, const SparsePftOptions& options = {})
      : model_{model}, options_{options} {
    detail::check(options_, sizeof(Particle<State>), 1);
    if (options.pattern) (void)Topology{*options.pattern};
    if (detail::follows_paper(options)) {
      paper_.emplace(model, options);
    } else {
      deep_.emplace([&] { return std::make_unique<detail::CloudModelOf<Model>>(model); }, options);
    }
  }

  void prepare(int horizon) {
    detail::check(options_, sizeof(Particle<State>), horizon);
    paper_ ? paper_->prepare(horizon) : deep_->prepare(horizon);
  }

  Decision plan(const ParticleBelief<State>& belief, const Request& request) {
    prepare(request.horizon);
    const BudgetMeter meter{request.budget};
    const double alive = detail::live_particles(model_, belief, live_);
    const AllowedActions allowed{model_, live_};
    has_searched_ = !allowed.is_dead_end();
    if (!has_searched_) return allowed.last_resort();
    Decision decision = paper_ ? paper_->plan(live_, alive, allowed, request, meter)
                               : deep_->plan(live_cloud(), alive, allowed, request, meter);
    decision.restricted = allowed.restricted();
    decision.confidence = detail::sampling_confidence(
        options_, model_.action_count(), model_.reward_range(), model_.discount(), request.horizon);
    // Theorem 2 is about the paper's samples, and promises nothing of others.
    if (deep_) decision.confidence = Confidence{.error = decision.confidence->error};
    decision.seconds = meter.seconds();
    return decision;
  }

  void reset() {
    if (deep_) deep_->reset();
  }

  [[nodiscard]] const SparsePftOptions& options() const { return options_; }

  // For the suite's drawing, and not a stable interface: the last search's root, if it had one.
  [[nodiscard]] const detail::Node* searched_tree() const {
    if (!has_searched_) return nullptr;
    return paper_ ? paper_->root() : deep_->root();
  }

 private:
  detail::Cloud live_cloud() {
    const bool is_finite = model_.abilities().finite_states;
    entries_.clear();
    for (const auto& [state, weight] : live_)
      entries_.push_back(
          {is_finite ? model_.state_index(state) : static_cast<Index>(entries_.size()), weight});
    return {.store = is_finite ? nullptr : live_.data(), .entries = entries_};
  }

  detail::Complete<Model> model_;
  SparsePftOptions options_;
  std::optional<detail::PaperSearch<Model>> paper_;
  std::optional<detail::DeepSearch> deep_;
  std::vector<Particle<State>> live_;
  std::vector<Entry> entries_;
  bool has_searched_ = false;
};

}  // namespace atpomdp
