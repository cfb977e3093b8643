// Each public header and name of release 0.1, and ways of using them that it allowed.
#include <cstring>

#include <atpomdp/bench/info.hpp>
#include <atpomdp/bench/suite.hpp>
#include <atpomdp/core/bayes.hpp>
#include <atpomdp/core/belief.hpp>
#include <atpomdp/core/budget.hpp>
#include <atpomdp/core/decision.hpp>
#include <atpomdp/core/error.hpp>
#include <atpomdp/core/explicit_view.hpp>
#include <atpomdp/core/model.hpp>
#include <atpomdp/core/parameters.hpp>
#include <atpomdp/core/particle_filter.hpp>
#include <atpomdp/core/particles.hpp>
#include <atpomdp/core/random.hpp>
#include <atpomdp/core/sparse_rows.hpp>
#include <atpomdp/core/table_model.hpp>
#include <atpomdp/core/topology.hpp>
#include <atpomdp/core/types.hpp>
#include <atpomdp/domains/beacon.hpp>
#include <atpomdp/domains/files/read.hpp>
#include <atpomdp/domains/files/write.hpp>
#include <atpomdp/domains/light_dark.hpp>
#include <atpomdp/domains/rocksample.hpp>
#include <atpomdp/domains/tag.hpp>
#include <atpomdp/domains/tiger.hpp>
#include <atpomdp/domains/tunnel.hpp>
#include <atpomdp/solvers/agent.hpp>
#include <atpomdp/solvers/any_solver.hpp>
#include <atpomdp/solvers/exact/at_exact.hpp>
#include <atpomdp/solvers/exact/exact.hpp>
#include <atpomdp/solvers/pomcp/at_pomcp.hpp>
#include <atpomdp/solvers/pomcp/options.hpp>
#include <atpomdp/solvers/pomcp/pomcp.hpp>
#include <atpomdp/solvers/pomcp/rollout.hpp>
#include <atpomdp/solvers/qmdp.hpp>
#include <atpomdp/solvers/random.hpp>
#include <atpomdp/solvers/skipping/skip.hpp>
#include <atpomdp/solvers/solver.hpp>
#include <atpomdp/solvers/sparse_pft/at_sparse_pft.hpp>
#include <atpomdp/solvers/sparse_pft/options.hpp>
#include <atpomdp/solvers/sparse_pft/sparse_pft.hpp>

// NOLINTBEGIN(misc-unused-using-decls)
using atpomdp::Action;
using atpomdp::action_name;
using atpomdp::Agent;
using atpomdp::AgentOptions;
using atpomdp::AnySolver;
using atpomdp::AtExact;
using atpomdp::AtExactOptions;
using atpomdp::AtPomcp;
using atpomdp::AtSparsePft;
using atpomdp::beacon_parameters;
using atpomdp::Belief;
using atpomdp::Budget;
using atpomdp::Cell;
using atpomdp::Choice;
using atpomdp::Confidence;
using atpomdp::decide_by_value;
using atpomdp::Decision;
using atpomdp::EdgeSelection;
using atpomdp::Entry;
using atpomdp::Exact;
using atpomdp::ExactOptions;
using atpomdp::ExplicitModel;
using atpomdp::ExplicitView;
using atpomdp::Filter;
using atpomdp::GenerativeModel;
using atpomdp::GridModel;
using atpomdp::Guarantee;
using atpomdp::GuidedRollout;
using atpomdp::Index;
using atpomdp::InputError;
using atpomdp::Interval;
using atpomdp::kDefaultMemory;
using atpomdp::kDefaultSimulations;
using atpomdp::kLongestHorizon;
using atpomdp::kUnknown;
using atpomdp::light_dark_parameters;
using atpomdp::LightDark;
using atpomdp::LikelihoodModel;
using atpomdp::make_beacon;
using atpomdp::make_light_dark;
using atpomdp::make_rocksample;
using atpomdp::make_tag;
using atpomdp::make_tiger;
using atpomdp::make_tunnel;
using atpomdp::ModelInfo;
using atpomdp::observation_name;
using atpomdp::Outcome;
using atpomdp::outcomes;
using atpomdp::Parameter;
using atpomdp::Parameters;
using atpomdp::Particle;
using atpomdp::ParticleBelief;
using atpomdp::ParticleFilter;
using atpomdp::PlansOn;
using atpomdp::Pomcp;
using atpomdp::PomcpOptions;
using atpomdp::predict;
using atpomdp::Qmdp;
using atpomdp::QmdpOptions;
using atpomdp::RandomRollout;
using atpomdp::RandomSolver;
using atpomdp::read_model;
using atpomdp::Request;
using atpomdp::Rng;
using atpomdp::RockSample;
using atpomdp::rocksample_parameters;
using atpomdp::RolloutPolicy;
using atpomdp::sample_start_belief;
using atpomdp::Skip;
using atpomdp::SkipOptions;
using atpomdp::SkipRule;
using atpomdp::SolverInfo;
using atpomdp::SparsePft;
using atpomdp::SparsePftOptions;
using atpomdp::SparseRow;
using atpomdp::SparseRows;
using atpomdp::state_name;
using atpomdp::Step;
using atpomdp::Suite;
using atpomdp::TableModel;
using atpomdp::Tables;
using atpomdp::tag_parameters;
using atpomdp::tiger_parameters;
using atpomdp::to_string;
using atpomdp::Topology;
using atpomdp::tunnel_parameters;
using atpomdp::update;
using atpomdp::write_pomdp;
// NOLINTEND(misc-unused-using-decls)

// It has a type named Action, an observation that hides its members, and a mistaken likelihood.
struct Old {
  enum Action { kWait, kGo };
  using State = int;
  struct Observation {
    union {
      int whole;
      float real;
    };
  };
  struct History {};

  [[nodiscard]] std::size_t action_count() const { return 2; }
  [[nodiscard]] double discount() const { return 1; }
  [[nodiscard]] Interval reward_range() const { return {0, 1}; }
  State sample_start(Rng& /*rng*/) const { return 0; }
  [[nodiscard]] bool terminal(State state) const { return state == 3; }
  Step<State, Observation> step(State state, atpomdp::Action action, Rng& /*rng*/) const {
    return {state + 1, {}, action == kGo ? 1.0 : 0.0};
  }
  [[nodiscard]] std::uint64_t observation_key(Observation seen) const { return seen.whole; }
  [[nodiscard]] double likelihood() const { return 1; }
};

// The factory's argument has no constraint, but it must never be given a state that is not plain.
struct Copying {
  template <class State>
  Decision plan(const ParticleBelief<State>& belief, const Request& /*request*/) {
    State copy = belief.particles().front().state;
    static_assert(std::is_trivially_copyable_v<State>);
    std::memcpy(&copy, &belief.particles().back().state, sizeof copy);
    return {1};
  }
};

int main(int argc, char** argv) {
  const TableModel tiger = make_tiger();
  [[maybe_unused]] const auto& [name, type, fallback, help] = tiger_parameters().front();
  const PomcpOptions options{1.0, kDefaultMemory, 100, 1, EdgeSelection::gap, "oo", 0, 1};
  Agent agent{tiger, AtPomcp{tiger, options, GuidedRollout{tiger}}, {3}};
  const auto [decision, skipped] = agent.act();
  const AnySolver<TableModel>::Traits traits = agent.solver().traits();
  if (skipped || traits.tail || decision.simulations != kDefaultSimulations) return 1;

  Suite suite;
  suite.add_model({"old", "A model of release 0.1"}, [](const Parameters&) { return Old{}; });
  suite.add_solver<Old>(
      {"copying", "A solver of release 0.1"}, [](const auto& model, const Parameters&) {
        static_assert(std::is_trivially_copyable_v<typename std::decay_t<decltype(model)>::State>);
        return Copying{};
      });
  return suite.main(argc, argv);
}
