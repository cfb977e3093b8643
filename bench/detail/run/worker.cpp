#include <atpomdp/bench/detail/run/worker.hpp>

#include <fmt/core.h>
#include <cstdio>
#include <new>

#include <atpomdp/bench/detail/episode/child_process.hpp>
#include <atpomdp/bench/detail/run/scheduler.hpp>
#include <atpomdp/bench/detail/spec/checked_experiment.hpp>
#include <atpomdp/bench/detail/store/journal.hpp>
#include <atpomdp/core/budget_meter.hpp>
#include <atpomdp/core/detail/watch.hpp>

namespace atpomdp::detail {
namespace {

constexpr std::size_t kMostBytesHeld = 2 << 20;

class Worker {
 public:
  Worker(const Catalog& catalog, const Assignment& assignment, int rank, int ranks,
         const std::atomic<bool>& stop, std::atomic<TrialKey>& playing, const Exchange& exchange)
      : assignment_{assignment},
        runner_{catalog, static_cast<int>(assignment.numbers.threads),
                static_cast<std::uint64_t>(assignment.numbers.memory)},
        rank_{rank},
        longest_held_{2 * Scheduler::batch_seconds(ranks)},
        stop_{stop},
        playing_{playing},
        exchange_{exchange} {}

  void run() {
    for (Batch batch = exchange_({}); batch.count > 0;) {
      held_for_ = {};
      for (std::int64_t slot = batch.first; slot < batch.first + batch.count && !stop_; ++slot) {
        // A batch that was sized on a poor estimate must not hold finished trials back for long.
        if (rows_.total_bytes() > kMostBytesHeld || held_for_.seconds() > longest_held_) {
          deliver(Report::Status::busy);
        }
        const std::int64_t trial = assignment_.numbers.shard.trial(batch.case_index, slot);
        const TrialKey key{static_cast<std::int32_t>(batch.case_index),
                           static_cast<std::int32_t>(trial)};
        playing_ = key;
        assignment_.numbers.isolates != 0 ? play_in_child(key) : play(key);
      }
      batch = deliver(stop_ ? Report::Status::stopped : Report::Status::free);
    }
  }

 private:
  // The first death may be owed to an earlier trial's memory, or to another rank's.
  void play_in_child(TrialKey key) {
    std::string ending;
    for (int attempt = 0; attempt < 2; ++attempt) {
      if (!child_) child_.emplace([this](const Channel& parent) { play_for(parent); });
      child_->channel().send(as_bytes(key));
      if (const auto packed = child_->channel().receive([this] { return stop_.load(); }))
        return rows_.add_packed(*packed);
      ending = child_->end();
      child_.reset();
      if (stop_) return;
    }
    rows_.add_failure(key, assignment_.numbers.seed,
                      fmt::format("it killed its process twice, with {}", ending));
  }

  void play_for(const Channel& parent) {
    while (const auto key = parent.receive([] { return false; })) {
      rows_ = {};
      play(from_bytes<TrialKey>(key->data()));
      std::fflush(stdout);
      parent.send(rows_.packed());
    }
  }

  // Whatever ends after a stop may have been cut short by it, and is left for the next launch.
  void play(TrialKey key) {
    if (std::exchange(case_index_, key.case_index) != key.case_index)
      case_ = case_from_spec(assignment_.specs[key.case_index], assignment_.folder);
    const TrialOptions options{.seed = static_cast<std::uint64_t>(assignment_.numbers.seed),
                               .trial = static_cast<std::uint64_t>(key.trial),
                               .trace = key.trial < assignment_.numbers.traces,
                               .cancel = &stop_};
    const Stopwatch wall;
    TrialRecord record;
    std::optional<std::string> failure;
    try {
      const Watch watch{{.cancel = &stop_}};
      record = runner_.run(case_, options);
    } catch (const std::bad_alloc&) {
      failure = "out of memory";
    } catch (const std::exception& error) {
      failure = error.what();
    } catch (...) {
      failure = "an exception that is no std::exception";
    }
    if (stop_) return;
    if (failure) {
      rows_.add_failure(key, options.seed, *failure);
    } else {
      rows_.add_trial(key, record, wall.seconds(), rank_,
                      static_cast<int>(assignment_.numbers.launch));
    }
  }

  Batch deliver(Report::Status status) {
    const auto trials =
        static_cast<std::int64_t>(rows_.count(Table::trials) + rows_.count(Table::failures));
    const Report report{{status, trials, held_for_.seconds()},
                        trials > 0 ? batch_frame(rows_, launch_.seconds()) : ""};
    rows_ = {};
    const Batch next = exchange_(report);
    held_for_ = {};
    return next;
  }

  const Assignment& assignment_;
  TrialRunner runner_;
  int rank_;
  double longest_held_;
  const std::atomic<bool>& stop_;
  std::atomic<TrialKey>& playing_;
  const Exchange& exchange_;
  std::int32_t case_index_ = -1;
  Case case_;
  std::optional<ChildProcess> child_;
  Rows rows_;
  Stopwatch launch_;
  Stopwatch held_for_;
};

}  // namespace

Assignment Assignment::of(const Manifest& manifest) {
  Assignment assignment{.numbers = {.seed = manifest.seed,
                                    .traces = manifest.traces,
                                    .threads = manifest.launches.back().threads,
                                    .shard = manifest.shard,
                                    .launch = std::ssize(manifest.launches) - 1},
                        .host = {},
                        .folder = manifest.folder,
                        .model_hashes = manifest.model_hashes,
                        .specs = {}};
  for (const CaseRow& row : manifest.cases) assignment.specs.push_back(row.spec);
  return assignment;
}

// Neither a path nor JSON holds a null character, so one ends each text.
std::string Assignment::encode() const {
  std::string bytes =
      std::string{as_bytes(numbers)} + host + '\0' + folder + '\0' + model_hashes + '\0';
  for (const std::string& spec : specs) bytes += spec + '\0';
  return bytes;
}

Assignment Assignment::decode(std::string_view bytes) {
  const auto numbers = from_bytes<Numbers>(bytes.data());
  bytes.remove_prefix(sizeof numbers);
  const auto next_text = [&] {
    std::string text{bytes.data()};
    bytes.remove_prefix(text.size() + 1);
    return text;
  };
  Assignment assignment{numbers, next_text(), next_text(), next_text(), {}};
  while (!bytes.empty()) assignment.specs.push_back(next_text());
  return assignment;
}

std::string Report::encode() const { return std::string{as_bytes(head)} + body; }

Report Report::decode(std::string bytes) {
  const auto head = from_bytes<Head>(bytes.data());
  return {head, std::move(bytes.erase(0, sizeof head))};
}

void work(const Catalog& catalog, const Assignment& assignment, int rank, int ranks,
          const std::atomic<bool>& stop, std::atomic<TrialKey>& playing, const Exchange& exchange) {
  try {
    // A node may have another copy of a model file, or none.
    check_model_files(assignment.model_hashes, assignment.folder);
    Worker{catalog, assignment, rank, ranks, stop, playing, exchange}.run();
  } catch (const std::exception& error) {
    exchange({{Report::Status::broken}, error.what()});
  }
}

}  // namespace atpomdp::detail
