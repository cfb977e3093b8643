#include <boost/test/unit_test.hpp>
#include <cstdlib>
#include <fstream>

#include <atpomdp/bench/detail/store/output.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

namespace fs = std::filesystem;

// Trial t has t % 3 steps and returns t, and every seventh fails.
std::string frame(int which, int first, int count) {
  Rows rows;
  for (int trial = first; trial < first + count; ++trial) {
    TrialRecord record;
    record.steps.resize(trial % 3);
    record.discounted_return = trial;
    trial % 7 == 6 ? rows.add_failure({which, trial}, 1, "no")
                   : rows.add_trial({which, trial}, record, 0, 0);
  }
  return batch_frame(rows, 1.5);
}

Manifest two_cases(std::int64_t trials) {
  Manifest manifest;
  manifest.cases.assign(2, {.trials = trials});
  manifest.launches.resize(1);
  return manifest;
}

void write_bytes(const fs::path& path, const std::string& bytes) {
  std::ofstream{path, std::ios::binary} << bytes;
}

struct Folder {
  Folder() {
    std::string name = fs::temp_directory_path() / "atpomdp-XXXXXX";
    BOOST_REQUIRE(::mkdtemp(name.data()) != nullptr);
    path = fs::path{name} / "results.h5";
  }
  ~Folder() { fs::remove_all(path.parent_path()); }

  fs::path path;
};

BOOST_FIXTURE_TEST_SUITE(store, Folder)

BOOST_AUTO_TEST_CASE(a_journal_cut_or_damaged_anywhere_gives_the_batches_before) {
  const std::string first = header_frame("token") + frame(0, 0, 2);
  const std::string whole = first + frame(1, 5, 2);
  for (std::size_t at = 0; at < whole.size(); ++at) {
    std::string flipped = whole;
    flipped[at] ^= 0x10;
    for (const std::string& bytes : {whole.substr(0, at), flipped}) {
      write_bytes(path, bytes);
      BOOST_REQUIRE_EQUAL(JournalReader(path, "token").trials(), at < first.size() ? 0 : 2);
    }
  }
  write_bytes(path, whole + std::string(100, '\0'));
  BOOST_TEST(JournalReader(path, "token").trials() == 4);
  BOOST_TEST(JournalReader(path, "other").trials() == 0);
}

BOOST_AUTO_TEST_CASE(batches_in_any_order_end_in_key_order_across_chunks_and_launches) {
  constexpr int kBatch = 500;
  constexpr int kTrials = 20 * kBatch;
  const Manifest manifest = two_cases(kTrials);
  for (const int half : {1, 0}) {
    Output output{path};
    std::optional<Results> earlier;
    std::vector<const Results*> sources;
    if (half == 0) sources.push_back(&earlier.emplace(path));
    output.begin_launch(manifest, sources);
    for (int batch = 18 + half; batch >= 0; batch -= 2) {
      for (const int which : {1, 0}) output.append(frame(which, batch * kBatch, kBatch));
    }
    if (half == 0)
      output.end_launch([](Manifest&, const Results&) {});  // the first launch ends as if killed
  }
  const Results results{path};
  const RowStream steps = results.rows(Table::steps);
  int wrong = 0;
  for (const int which : {0, 1}) {
    for (int trial = 0; trial < kTrials; ++trial) {
      for (int step = 0; trial % 7 != 6 && step < trial % 3; ++step) {
        const char* bytes = steps();
        BOOST_REQUIRE(bytes != nullptr);
        const auto row = from_bytes<StepRow>(bytes);
        if (row.key != TrialKey{which, trial} || row.step != step) ++wrong;
      }
    }
  }
  BOOST_TEST(wrong == 0);
  BOOST_TEST(!steps());
  BOOST_TEST(results.tally(manifest).missing.empty());
  BOOST_TEST(!fs::exists(journal_path(path)));
}

BOOST_AUTO_TEST_CASE(the_tally_finds_the_gaps) {
  Output output{path};
  output.begin_launch(two_cases(10), {});
  output.append(frame(0, 5, 3));
  output.append(frame(0, 1, 2));
  const Results results{path};
  const Tally tally = results.tally(results.manifest());
  BOOST_CHECK((tally.missing == std::vector<Batch>{{0, 0, 1}, {0, 3, 2}, {0, 8, 2}, {1, 0, 10}}));
  BOOST_TEST(tally.failures() == 1);
  BOOST_TEST(tally.cases[0].plain_return.value() == (1 + 2 + 5 + 7) / 4.0,
             boost::test_tools::tolerance(1e-12));
  BOOST_TEST(results.manifest().launches[0].trials == 5);

  output.append(frame(0, 2, 1));
  output.append(frame(0, 5, 2));
  const Tally again = Results{path}.tally(results.manifest());
  BOOST_TEST(again.repeats == 3);
  BOOST_CHECK(again.missing == tally.missing);
  BOOST_TEST(again.cases[0].trials == tally.cases[0].trials);
  BOOST_TEST(again.failures() == 1);
}

BOOST_AUTO_TEST_CASE(a_journal_that_outlives_its_fold_adds_nothing) {
  Output output{path};
  output.begin_launch(two_cases(3), {});
  output.append(frame(0, 0, 3));
  const fs::path kept = beside(path, ".kept");
  fs::copy_file(journal_path(path), kept);
  output.end_launch([](Manifest&, const Results&) {});
  fs::rename(kept, journal_path(path));
  BOOST_TEST(Results{path}.tally(two_cases(3)).cases[0].trials == 3);
}

BOOST_AUTO_TEST_CASE(a_long_cause_is_cut_between_letters) {
  std::string cause;
  while (cause.size() < 1000) cause += "é";
  Rows rows;
  rows.add_failure({0, 0}, 0, cause);
  const auto row = from_bytes<FailureRow>(rows.bytes(Table::failures).data());
  BOOST_TEST(row.cause.data() == cause.substr(0, 398));
}

BOOST_AUTO_TEST_CASE(the_columns_cover_each_row_in_order) {
  for (const Table table : kTables) {
    std::size_t offset = 0;
    for (const Column& column : schema(table).columns) {
      BOOST_TEST(column.offset == offset);
      offset += column.size;
    }
    BOOST_TEST(offset == schema(table).row_size);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace atpomdp::detail
