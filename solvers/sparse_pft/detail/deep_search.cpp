#include <atpomdp/solvers/sparse_pft/detail/deep_search.hpp>

#include <atpomdp/solvers/detail/bounds/refiner.hpp>
#include <atpomdp/solvers/sparse_pft/detail/cloud_graph.hpp>

namespace atpomdp::detail {

struct DeepSearch::Parts {
  Parts(const std::function<std::unique_ptr<CloudModel>()>& make, const SparsePftOptions& given)
      : options{given},
        graph{make, options, resolve_threads(options.threads)},
        refiner{graph,
                {.actions = graph.facts().actions,
                 .discount = graph.facts().discount,
                 .epsilon = options.epsilon,
                 .worth = Guarantee::estimated,
                 .shared = true,
                 .rounds = Refiner::Rounds::shallow,
                 .threads = resolve_threads(options.threads)}} {}

  SparsePftOptions options;
  CloudGraph graph;
  Refiner refiner;
  Node* root = nullptr;
};

DeepSearch::DeepSearch(const std::function<std::unique_ptr<CloudModel>()>& make,
                       const SparsePftOptions& options)
    : parts_{std::make_unique<Parts>(make, options)} {}

DeepSearch::DeepSearch(DeepSearch&&) noexcept = default;
DeepSearch& DeepSearch::operator=(DeepSearch&&) noexcept = default;
DeepSearch::~DeepSearch() = default;

void DeepSearch::prepare(int horizon) { parts_->graph.prepare_tables(horizon); }

Decision DeepSearch::plan(const Cloud& belief, double alive, const AllowedActions& allowed,
                          const Request& request, const BudgetMeter& meter) {
  auto& [options, graph, refiner, root] = *parts_;
  root = nullptr;
  if (belief.entries.empty())
    return decide(std::vector<Interval>(graph.facts().actions), 0, Guarantee::estimated);
  root = graph.root(belief, request, meter);
  if (root == nullptr) {
    std::vector values(graph.facts().actions, kUnknown);
    allowed.strike_others(values);
    return decide_by_value(values);
  }
  Decision decision =
      refiner.plan({.root = *root, .scale = alive, .allowed = allowed, .memory = options.memory},
                   request, meter);
  graph.add_counts(decision);
  return decision;
}

void DeepSearch::reset() {
  parts_->root = nullptr;
  parts_->graph.forget();
  parts_->refiner.reset();
}

const Node* DeepSearch::root() const { return parts_->root; }

}  // namespace atpomdp::detail
