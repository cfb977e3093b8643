#pragma once

#include <string>
#include <string_view>

#include <atpomdp/bench/detail/episode/player.hpp>

// A fingerprint is a digest of how some code behaves on fixed random streams, so a rebuild that
// changes nothing keeps it. It is a list of hashes, one for each of some ever longer *probes*, and
// ends where the time ran out. So two agree if one begins with the other.
//
// Probes run twice, in a child process. Code that does not repeat itself, or that crashes or takes
// too long in the first probe, has an empty fingerprint.
namespace atpomdp::detail {

// The most time that the probes of one model take, or of one solver over all its cases on a model.
inline constexpr double kProbingSeconds = 2;

// Its dynamics, rewards and likelihoods. Its advice to solvers shows in their fingerprints.
std::string model_fingerprint(const AnyModel& model);

// The options with small work budgets in the place of their own, so that decisions repeat.
EpisodeOptions for_probes(EpisodeOptions options);

// The decisions of a few short episodes. The player's options must be for_probes().
std::string solver_fingerprint(Player& player, double most_seconds);

inline bool fingerprints_agree(std::string_view first, std::string_view second) {
  return first.starts_with(second) || second.starts_with(first);
}

}  // namespace atpomdp::detail
