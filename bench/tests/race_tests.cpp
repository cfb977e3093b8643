#include <boost/test/unit_test.hpp>
#include <map>
#include <set>

#include <atpomdp/bench/detail/tune/race.hpp>

using namespace atpomdp;
using namespace atpomdp::detail;

namespace {

// Plays heats whose mean return is worth(combination), with noise of their own and of their trial.
struct Track {
  std::function<double(const Combination&)> worth;
  double noise = 0;
  Rng rng{};
  std::vector<std::vector<Heat>> rounds{};

  RaceResult run(const std::vector<std::size_t>& sizes, std::int64_t trials) {
    return race(sizes, trials, rng.split(0), [&](const std::vector<Heat>& heats) {
      rounds.push_back(heats);
      std::vector<double> returns;
      returns.reserve(heats.size());
      for (const Heat& heat : heats) {
        returns.push_back(worth(heat.combination) + noise * rng.normal() +
                          50 * Rng{heat.trial}.normal());
      }
      return returns;
    });
  }
};

}  // namespace

BOOST_AUTO_TEST_SUITE(races)

BOOST_AUTO_TEST_CASE(it_finds_the_best_of_more_combinations_than_it_has_trials) {
  const Combination best{3, 0, 2, 1, 4};
  const auto worth = [&](const Combination& chosen) {
    double value = 0;
    for (std::size_t at = 0; at < best.size(); ++at) value -= chosen[at] == best[at] ? 0 : 1;
    return value;
  };
  double loss = 0;
  for (std::uint64_t seed = 0; seed < 20; ++seed)
    loss -= worth(Track{worth, 1.5, Rng{seed}}.run({5, 4, 4, 3, 5}, 400).winner) / 20;
  // A combination picked at random loses 3.8, and the first loses 4.
  BOOST_TEST(loss < 0.5);
}

BOOST_AUTO_TEST_CASE(it_drops_a_poor_value_early_and_keeps_to_its_trials) {
  for (const std::int64_t trials : {20, 57, 400}) {
    Track track{[](const Combination& chosen) { return chosen[1] == 0 ? -100.0 : 0.0; }, 1};
    const RaceResult result = track.run({4, 2, 3}, trials);
    if (trials > 50) BOOST_TEST(result.winner[1] == 1U);
    std::int64_t played = 0;
    std::set<std::uint64_t> earlier;
    for (const std::vector<Heat>& round : track.rounds) {
      played += std::ssize(round);
      const bool is_middle = &round != &track.rounds.front() && &round != &track.rounds.back();
      for (const Heat& heat : round) {
        BOOST_TEST(!earlier.contains(heat.trial));
        if (is_middle && trials > 50) BOOST_TEST(heat.combination[1] == 1U);
      }
      for (const Heat& heat : round) earlier.insert(heat.trial);
    }
    BOOST_TEST((played <= trials && played >= 0.8 * trials), played);
  }
}

BOOST_AUTO_TEST_CASE(settings_that_work_only_together_survive_in_the_final) {
  const auto worth = [](const Combination& chosen) {
    return chosen == Combination{0, 0} ? 5.0 : chosen[0] == 0 || chosen[1] == 0 ? -20.0 : 0.0;
  };
  BOOST_TEST((Track{worth, 1}.run({4, 4}, 200).winner == Combination{0, 0}));
}

BOOST_AUTO_TEST_CASE(a_value_that_fails_is_never_chosen) {
  const auto worth = [](const Combination& chosen) { return chosen[0] == 1 ? 0.0 : kUnknown; };
  BOOST_TEST((Track{worth, 1}.run({3}, 200).winner == Combination{1}));
}

BOOST_AUTO_TEST_SUITE_END()
