#include <hwy/targets.h>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numeric>
#include <thread>

#include <atpomdp/core/detail/kernels.hpp>
#include <atpomdp/core/detail/parallel.hpp>
#include <atpomdp/core/detail/scans.hpp>
#include <atpomdp/core/tests/random_models.hpp>

using namespace atpomdp;
using namespace atpomdp::detail;

namespace {

template <class Check>
void on_every_instruction_set(Check check) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    BOOST_TEST_CONTEXT(hwy::TargetName(target)) { check(); }
  }
  hwy::SetSupportedTargetsForTest(0);
}

SparseRows random_rows(Index widest, Rng& rng) {
  SparseRows rows;
  for (int row = 0; row < 6; ++row) rows.add_row(testing::random_row(widest, 0.3, 0, rng));
  return rows;
}

}  // namespace

BOOST_AUTO_TEST_CASE(vector_products_equal_scalar_ones_bit_for_bit) {
  on_every_instruction_set([] {
    Rng rng{1};
    for (std::size_t count = 1; count < 11; ++count) {
      std::vector<std::vector<double>> data(
          count + 1, std::vector<double>(kernels::kLanes * (1 + rng.below(20))));
      std::vector<const double*> rows;
      for (auto& row : data) {
        for (double& value : row) value = rng.uniform();
        rows.push_back(row.data());
      }
      rows.pop_back();
      std::vector<double> vector(count);
      std::vector<double> scalar(count);
      kernels::dot_products(rows, data.back(), vector.data());
      kernels::scalar::dot_products(rows, data.back(), scalar.data());
      BOOST_TEST(vector == scalar);
      BOOST_CHECK_CLOSE(
          vector[0], std::inner_product(data[0].begin(), data[0].end(), data.back().begin(), 0.0),
          1e-10);
    }
  });
}

BOOST_AUTO_TEST_CASE(the_vector_particle_step_equals_the_scalar_one) {
  on_every_instruction_set([] {
    Rng rng{2};
    for (const Index widest : {1, 2, 5, 8, 33}) {
      const AliasTable table{random_rows(widest, rng)};
      std::vector<Index> vector(101 + widest);
      for (Index& item : vector) item = rng.below(3);
      std::vector<Index> scalar = vector;
      const std::uint64_t key = rng();
      table.sample_in_place(vector, 2, 1, key);
      table.sample_in_place_scalar(scalar, 2, 1, key);
      BOOST_TEST(vector == scalar);
    }
  });
}

BOOST_AUTO_TEST_CASE(samples_follow_their_rows) {
  Rng rng{3};
  for (const bool ragged : {false, true}) {
    SparseRows rows = random_rows(7, rng);
    if (ragged) rows.add_row(testing::random_row(20'000, 0, 0, rng));
    const AliasTable table{rows};
    constexpr int kDraws = 100'000;
    std::vector<Index> batch(kDraws, 4);
    table.sample_in_place(batch, 1, 0, rng());
    std::vector<Index> single(kDraws);
    for (Index& item : single) item = table.sample(4, rng);
    for (Index outcome = 0; outcome < 7; ++outcome) {
      const double expected = kDraws * rows.at(4, outcome);
      BOOST_TEST(std::abs(std::ranges::count(batch, outcome) - expected) <=
                 4 * std::sqrt(expected));
      BOOST_TEST(std::abs(std::ranges::count(single, outcome) - expected) <=
                 4 * std::sqrt(expected));
    }
  }
}

BOOST_AUTO_TEST_CASE(tasks_cover_each_item_once_and_pass_on_the_first_exception) {
  std::vector<int> calls(1000);
  parallel_for(calls.size(), 3, [&](std::size_t item, int) { ++calls[item]; });
  BOOST_TEST(std::ranges::count(calls, 1) == 1000);
  const auto failing = [](std::size_t item, int) {
    if (item % 100 == 37) throw std::runtime_error{std::to_string(item)};
  };
  BOOST_CHECK_EXCEPTION(parallel_for(1000, 3, failing), std::runtime_error,
                        [](const auto& error) { return std::string{error.what()} == "37"; });
}

BOOST_AUTO_TEST_CASE(a_team_serves_many_loops_and_leaves_its_body_on_the_calling_thread) {
  std::vector<int> calls(100);
  std::thread::id leader;
  std::string failure;
  const auto body = [&] {
    leader = std::this_thread::get_id();
    for (int loop = 0; loop < 50; ++loop)
      parallel_for(calls.size(), 3, [&](std::size_t item, int) { ++calls[item]; });
    parallel_for(calls.size(), 3, [](std::size_t, int) { throw std::range_error{"in a task"}; });
  };
  // A new thread has lost no time to teams, so it is never declined one.
  std::thread caller{[&] {
    try {
      try_with_team(3, body);
    } catch (const std::range_error& error) {
      failure = error.what();
    }
  }};
  const std::thread::id expected = caller.get_id();
  caller.join();
  BOOST_TEST((leader == expected));
  BOOST_TEST(failure == "in a task");
  BOOST_TEST(std::ranges::count(calls, 50) == 100);
}

BOOST_AUTO_TEST_CASE(scans_match_plain_loops_and_are_the_same_on_every_instruction_set) {
  constexpr std::size_t kRows = 12;
  constexpr std::size_t kDrops = 3;
  constexpr std::size_t kBlock = (kRows + kDrops) * scans::kColumns;
  std::vector<double> first_run;
  on_every_instruction_set([&] {
    Rng rng{2};
    std::vector<double> run;
    for (std::size_t count = 1; count < 50; count += 3) {
      const auto sparse = [&](double zeros) {
        return rng.uniform() < zeros ? 0 : std::pow(rng.uniform(), 2) + 1e-9;
      };
      std::vector<double> belief(kRows);
      for (double& weight : belief) weight = sparse(0.1);
      std::vector<float> numbers(4 * kBlock);
      for (float& number : numbers) number = static_cast<float>(sparse(0.4));
      std::vector<const float*> blocks;
      while (blocks.size() * scans::kColumns < count)
        blocks.push_back(&numbers[blocks.size() * kBlock]);
      const auto at = [&](std::size_t row, std::size_t column) -> double {
        return blocks[column / scans::kColumns][row * scans::kColumns + column % scans::kColumns];
      };
      std::vector<double> table(kRows * count + scans::kColumns);
      std::vector<double> sums(count);
      std::vector<double> drops(kDrops);
      for (std::size_t column = 0; column < count; ++column) {
        double fit = 1e15;
        for (std::size_t row = 0; row < kRows; ++row) {
          sums[column] += belief[row] * (table[row * count + column] = at(row, column));
          if (at(row, column) > 0) fit = std::min(fit, belief[row] / at(row, column));
        }
        for (std::size_t drop = 0; drop < kDrops && fit > 1e-4; ++drop)
          drops[drop] = std::max(drops[drop], fit * at(kRows + drop, column));
      }

      std::vector<std::uint32_t> positions(kRows + scans::kColumns);
      std::vector<float> rounded(kRows);
      positions.resize(scans::list_above(belief, 0, positions.data(), rounded.data()));
      BOOST_TEST(positions.size() == kRows - std::ranges::count(belief, 0));
      std::vector<Index> rows(kRows);
      std::iota(rows.begin(), rows.end(), 0);
      std::vector<double> weighed(count + scans::kColumns);
      scans::weigh_rows({table.data(), count, rows.data()}, positions, belief.data(),
                        weighed.data());
      for (std::size_t column = 0; column < count; ++column)
        BOOST_CHECK_CLOSE(run.emplace_back(weighed[column]), sums[column], 1e-12);
      std::vector<float> scratch(5 * scans::kColumns);
      BOOST_TEST(
          sums[scans::best_column({blocks, count}, positions, rounded.data(), scratch.data())] ==
          std::ranges::max(sums));
      std::vector<float> inverses(kRows);
      std::vector<float> found(kDrops);
      scans::largest_drops({blocks, count}, rounded, inverses.data(), scratch.data(), found);
      for (std::size_t drop = 0; drop < kDrops; ++drop)
        BOOST_CHECK_CLOSE(run.emplace_back(found[drop]), drops[drop], 1e-4);
      std::vector<float> values(kRows * scans::kColumns);
      for (std::size_t row = 0; row < kRows; ++row)
        values[row * scans::kColumns] = static_cast<float>(at(row, count - 1));
      BOOST_TEST(scans::is_covered({blocks, count}, values.data(), kRows));
      bool is_covered = false;
      for (std::size_t column = 0; column + 1 < count; ++column) {
        is_covered |= std::ranges::all_of(
            rows, [&](Index row) { return at(row, column) >= at(row, count - 1); });
      }
      BOOST_TEST(scans::is_covered({blocks, count - 1}, values.data(), kRows) == is_covered);
      run.push_back(scans::normalised_product(belief, belief.data(), weighed.data()));
      BOOST_CHECK_CLOSE(weighed[1] * run.back(), belief[1] * belief[1], 1e-12);
    }
    if (first_run.empty()) first_run = run;
    BOOST_TEST(run == first_run);
  });
}
