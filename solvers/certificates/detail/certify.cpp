#include <atpomdp/solvers/certificates/detail/certify.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include <atpomdp/solvers/certificates/detail/guesses.hpp>
#include <atpomdp/solvers/certificates/detail/point_proof.hpp>
#include <atpomdp/solvers/certificates/detail/reached_policy.hpp>

namespace atpomdp::detail {
namespace {

// The checker allows a hundred, and needs some for itself.
constexpr double kRoundingsAllowed = 20;

using Batch = std::vector<std::pair<std::size_t, Grounds>>;  // each with its claim's number

// Gives `use` the grounds of every claim, in batches that each come from one state of one search.
void find_grounds(const Evidence& evidence, std::span<const Claim> claims,
                  const std::function<void(const ExactSearch&, const Batch&)>& use) {
  std::vector<std::size_t> left(claims.size());
  std::iota(left.begin(), left.end(), 0);
  if (evidence.search != nullptr) {
    GroundsFinder finder{*evidence.search};
    Batch batch;
    std::erase_if(left, [&](std::size_t at) {
      Grounds grounds = finder.find(claims[at]);
      const bool suffice = proves(grounds.bounds, claims[at]);
      if (suffice) batch.emplace_back(at, std::move(grounds));
      return suffice;
    });
    if (!batch.empty()) use(*evidence.search, batch);
  }
  if (left.empty()) return;

  AtExactOptions options = evidence.options;
  options.tail = claims.front().steps == kInfiniteHorizon;
  ExactSearch search{evidence.model, options};
  const auto horizon_of = [&](const Claim& claim) {
    return options.tail ? kLongestHorizon : claim.steps;
  };
  search.prepare(horizon_of(claims.front()));
  for (auto next = left.begin(); next != left.end();) {
    GroundsFinder finder{search};
    Batch batch;
    do {
      const Claim& claim = claims[*next];
      const Request request{.horizon = horizon_of(claim),
                            .budget = {.cancel = evidence.cancel},
                            .enough = [&](std::span<const Interval> bounds) {
                              return proves(bounds, claim) &&
                                     proves(finder.find(claim).bounds, claim);
                            }};
      const Decision decision = search.plan(claim.belief, request, Aim::decision, claim.action);
      if (!decision.regret_bound && std::isfinite(claim.regret_bound))
        throw InputError{kNoAgreement};
      batch.emplace_back(*next++, finder.find(claim));
    } while (next != left.end() && !search.is_about_to_forget());
    use(search, batch);
  }
}

// Lowers the claim to what these bounds give, with each upper bound raised by `excess`.
void weaken(Certificate::Proved& proved, std::vector<Interval> bounds, double excess) {
  Claim& claim = proved.claim;
  for (Interval& each : bounds) each.upper += excess;
  claim.regret_bound = std::max(claim.regret_bound, regret_of(bounds, claim.action));
  if (claim.value) {
    claim.value = {std::min(claim.value->lower, bounds[claim.action].lower),
                   std::max(claim.value->upper, best_of(bounds).upper)};
  }
  proved.is_weakened = true;
}

// The most that each action may be worth at the grounds' node, for the claim to follow.
std::vector<double> targets_for(const Claim& claim, const Grounds& grounds) {
  std::vector<double> targets;
  for (Action action = 0; action < grounds.bounds.size(); ++action) {
    double most = action == claim.action ? kInfinity
                                         : grounds.bounds[claim.action].lower + claim.regret_bound;
    if (claim.value) most = std::min(most, claim.value->upper);
    targets.push_back(std::max(most / grounds.scale, grounds.node->edges[action].value.upper));
  }
  return targets;
}

void add_proofs(const ExactSearch& search, const Batch& batch, Certificate& certificate) {
  const ExplicitView& model = search.model();
  const Relevance relevance{model, true};
  ReachedPolicy policy{model, relevance};
  PointProof points{search, relevance, certificate};
  for (const auto& [at, grounds] : batch) {
    Certificate::Proved& proved = certificate.claims[at];
    if (!proves(grounds.bounds, proved.claim, kRoundingsAllowed)) weaken(proved, grounds.bounds, 0);
    proved.node = policy.add(*grounds.policy, grounds.mass, proved.claim.steps);
    if (grounds.node != nullptr)
      points.require(*grounds.node, targets_for(proved.claim, grounds), proved);
  }
  const double shortfall = points.finish();
  const std::vector<std::size_t> places = add_nodes(model, std::move(policy).nodes(), certificate);
  const Interval rewards = model.reward_range();
  for (const auto& [at, grounds] : batch) {
    Certificate::Proved& proved = certificate.claims[at];
    proved.node = places[proved.node];
    const int steps = proved.claim.steps;
    const double span = steps == kInfiniteHorizon ? 1 / (1 - model.discount()) : steps;
    // No model is known on which a hint is missing by more than rounding. This is the safety net.
    if (shortfall * span > kRoundingsAllowed * rounding_error(rewards.lower, rewards.upper))
      weaken(proved, grounds.bounds, shortfall * span);
    if (steps == kInfiniteHorizon && certificate.table.empty())
      certificate.table = guess_table(model, search.tables().upper());
  }
}

}  // namespace

Certificate certify(const Evidence& evidence, std::span<const Claim> claims) {
  Certificate certificate{
      .claims = {}, .levels = std::vector<Certificate::Level>(std::max(claims.front().steps, 1))};
  for (const Claim& claim : claims) certificate.claims.push_back({claim});
  find_grounds(evidence, claims, [&](const ExactSearch& search, const Batch& batch) {
    add_proofs(search, batch, certificate);
  });
  return certificate;
}

std::vector<ReachedNode> policy_behind(const Evidence& evidence, Claim claim) {
  claim.regret_bound = kInfinity;
  if (claim.value) claim.value->upper = kInfinity;
  std::vector<ReachedNode> nodes;
  find_grounds(evidence, {&claim, 1}, [&](const ExactSearch& search, const Batch& batch) {
    const Grounds& grounds = batch.front().second;
    ReachedPolicy policy{search.model(), search.graph().relevance()};
    policy.add(*grounds.policy, grounds.mass, claim.steps);
    nodes = std::move(policy).nodes();
  });
  return nodes;
}

}  // namespace atpomdp::detail
