#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <queue>
#include <utility>

#include <atpomdp/bench/detail/run/placement.hpp>
#include <atpomdp/bench/detail/run/stalls.hpp>

namespace atpomdp::detail {
namespace {

struct Work {
  std::int64_t trials;
  double trial_seconds;
  double setup_seconds = 0;
};

struct Outcome {
  std::vector<Batch> batches;  // in the order that they were handed out
  double seconds = 0;
  double efficiency = 0;  // against a perfect split with no set-up
};

// Plays a run on a simulated clock. A rank pays for set-up whenever it changes case.
Outcome simulate(const std::vector<Work>& cases, int ranks) {
  std::vector<Scheduler::Workload> workloads;
  std::vector<Batch> missing;
  double ideal = 0;
  for (const Work& work : cases) {
    missing.push_back({std::ssize(workloads), 0, work.trials});
    workloads.push_back({work.trials, work.setup_seconds});
    ideal += static_cast<double>(work.trials) * work.trial_seconds / ranks;
  }
  Scheduler scheduler{workloads, missing, ranks};
  using Free = std::pair<double, int>;
  std::priority_queue<Free, std::vector<Free>, std::greater<>> free;
  for (int rank = 0; rank < ranks; ++rank) free.emplace(0, rank);
  std::vector<std::pair<Batch, double>> running(ranks, {Batch{-1, 0, 0}, 0});
  Outcome outcome;
  while (!free.empty()) {
    const int rank = free.top().second;
    outcome.seconds = free.top().first;
    free.pop();
    auto& [batch, seconds] = running[rank];
    scheduler.record(rank, batch.count, seconds);
    const Batch last = std::exchange(batch, scheduler.next(rank));
    if (batch.count == 0) continue;
    const Work& work = cases[batch.case_index];
    seconds = static_cast<double>(batch.count) * work.trial_seconds +
              (last.case_index != batch.case_index ? work.setup_seconds : 0);
    free.emplace(outcome.seconds + seconds, rank);
    outcome.batches.push_back(batch);
  }
  outcome.efficiency = ideal / outcome.seconds;
  return outcome;
}

Seat seat(const std::string& host, unsigned mask) {
  Seat made{{}, static_cast<int>(std::bitset<32>{mask}.count()), mask};
  host.copy(made.host.data(), host.size());
  return made;
}

BOOST_AUTO_TEST_SUITE(scheduling)

BOOST_AUTO_TEST_CASE(shards_split_the_trials_exactly) {
  for (std::int64_t count = 1; count <= 5; ++count) {
    for (std::int64_t which = 0; which < 7; ++which) {
      for (std::int64_t trials = 1; trials < 9; ++trials) {
        std::vector<int> owners(trials);
        for (Shard shard{0, count}; shard.index < count; ++shard.index) {
          for (std::int64_t slot = 0; slot < shard.slots(which, trials); ++slot) {
            const std::int64_t trial = shard.trial(which, slot);
            ++owners.at(trial);
            BOOST_TEST((which + trial) % count == shard.index);
            BOOST_TEST(shard.slot(trial) == slot);
          }
        }
        BOOST_TEST(std::ranges::count(owners, 1) == trials);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(only_the_missing_trials_go_out_and_each_once) {
  Scheduler scheduler{{{20}, {5}, {20}}, {{0, 2, 3}, {0, 9, 11}, {2, 19, 1}}, 1};
  std::vector<std::int64_t> given;
  for (Batch batch; (batch = scheduler.next(0)).count > 0; scheduler.record(0, batch.count, 1e-6)) {
    for (std::int64_t at = 0; at < batch.count; ++at) {
      given.push_back(100 * batch.case_index + batch.first + at);
    }
  }
  std::ranges::sort(given);
  const std::vector<std::int64_t> expected{2, 3, 4, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 219};
  BOOST_TEST(given == expected, boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(uneven_cases_end_together) {
  for (const int ranks : {2, 16, 1000}) {
    const std::int64_t trials = 50L * ranks;
    BOOST_TEST(simulate({{trials, 1e-5}, {trials, 0.3}, {trials, 4e-3}}, ranks).efficiency > 0.98);
  }
}

BOOST_AUTO_TEST_CASE(the_rate_of_batches_does_not_grow_with_the_ranks) {
  for (const int ranks : {1000, 4000}) {
    const Outcome outcome = simulate({{200'000L * ranks, 1e-3}}, ranks);
    BOOST_TEST(static_cast<double>(outcome.batches.size()) / outcome.seconds < 1500);
    BOOST_TEST(outcome.efficiency > 0.99);
  }
}

BOOST_AUTO_TEST_CASE(a_partial_run_holds_a_like_share_of_each_case) {
  const std::vector<Batch> batches = simulate({{10'000, 1e-3}, {10'000, 0.1}}, 4).batches;
  std::array<std::int64_t, 2> given{};
  for (const Batch& batch : batches) {
    given.at(batch.case_index) += batch.count;
    // One batch of the quick case, or one for each spare rank until the slow case has been timed.
    BOOST_REQUIRE(std::abs(given[0] - given[1]) <= (given[0] < 1000 ? 750 : 250));
  }
}

BOOST_AUTO_TEST_CASE(trials_that_never_end_leave_ranks_for_the_others) {
  for (const int ranks : {2, 7, 64}) {
    const std::vector<Batch> batches =
        simulate({{1000, 1e-3}, {1000, 1e9}, {1000, 2e-3}}, ranks).batches;
    const auto last_quick = std::find_if(batches.rbegin(), batches.rend(),
                                         [](const Batch& batch) { return batch.case_index != 1; });
    BOOST_TEST(std::count_if(last_quick, batches.rend(),
                             [](const Batch& batch) { return batch.case_index == 1; }) < ranks);
  }
}

BOOST_AUTO_TEST_CASE(a_case_that_fitted_a_longer_launch_waits_in_shorter_ones_and_then_stalls) {
  CheckedExperiment checked;
  checked.manifest.cases.assign(2, {.trials = 2});
  checked.costs.resize(2);
  Tally tally{
      .cases = std::vector<CaseTally>(2), .missing = {{0, 1, 1}, {1, 1, 1}}, .first_failure = {}};
  for (CaseTally& each : tally.cases) each.trials = 1;
  tally.cases[0].longest_seconds = 100;
  const auto end_launch = [&](double trial_seconds) {
    const std::int64_t launch = std::ssize(checked.manifest.launches);
    checked.manifest.launches.push_back({.wall_seconds = 60});
    remember_interruptions(checked.manifest, tally, {{0, 1, launch, trial_seconds}});
    return make_scheduler(checked, tally, 1).next(0).case_index;
  };
  BOOST_TEST(end_launch(10) == 0);
  BOOST_TEST(end_launch(59) == 1);
  BOOST_TEST(!has_stalled(checked, tally));
  tally.missing.pop_back();
  end_launch(59);
  BOOST_TEST(has_stalled(checked, tally));
}

BOOST_AUTO_TEST_CASE(interrupted_trials_take_turns_after_the_rest_of_their_case) {
  CheckedExperiment checked;
  checked.manifest.cases.assign(1, {.trials = 3});
  checked.manifest.interruptions = {
      {.trial = 0, .seconds = 50}, {.trial = 1, .seconds = 60}, {.trial = 0, .seconds = 50}};
  checked.costs.resize(1);
  const Tally tally{
      .cases = std::vector<CaseTally>(1), .missing = {{0, 0, 3}}, .first_failure = {}};
  Scheduler scheduler = make_scheduler(checked, tally, 1);
  for (const std::int64_t trial : {2, 1, 0}) BOOST_TEST(scheduler.next(0).first == trial);
}

BOOST_AUTO_TEST_CASE(a_dear_set_up_is_seldom_repeated) {
  BOOST_TEST(simulate(std::vector<Work>(6, {20'000, 0.01, 1}), 2).efficiency > 0.97);
}

BOOST_AUTO_TEST_CASE(ranks_that_share_cores_divide_them) {
  BOOST_TEST(threads_that_fit({seat("a", 0xFF), seat("a", 0xFF)}) == 4);
  BOOST_TEST(threads_that_fit({seat("a", 0xFF), seat("b", 0xFF)}) == 8);
  BOOST_TEST(threads_that_fit({seat("a", 0x0F), seat("a", 0x30)}) == 2);
  BOOST_TEST(threads_that_fit({seat("a", 1), seat("a", 1)}) == 1);
}

BOOST_AUTO_TEST_CASE(crowded_cores_get_a_warning) {
  const std::vector shared{seat("a", 0xF), seat("a", 0xF)};
  BOOST_TEST(!crowding(shared, 2));
  BOOST_TEST(crowding(shared, 3).value().starts_with("2 ranks have 6 threads between them on 4"));
  BOOST_TEST(crowding({seat("a", 3), seat("a", 4)}, 2).value().starts_with("rank 1 has 2 threads"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace atpomdp::detail
