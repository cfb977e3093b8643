#include <atpomdp/bench/detail/store/merge.hpp>

#include <fmt/format.h>
#include <sys/resource.h>
#include <algorithm>
#include <deque>
#include <map>

#include <atpomdp/bench/detail/store/changes.hpp>
#include <atpomdp/bench/detail/store/mixing.hpp>
#include <atpomdp/bench/detail/store/output.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

struct Part {
  Results* results;
  Tally tally{};  // against the whole run
};
using Shards = std::map<std::int64_t, Part>;

// All parts are open at once, and a large job array has more than the usual soft limit.
void allow_many_open_files() {
  rlimit limit{};
  if (::getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  ::setrlimit(RLIMIT_NOFILE, &limit);
}

// `first` has at least as many cases.
std::optional<std::string> why_foreign(const Manifest& first, const Manifest& other) {
  if (auto change = first.cases.size() == other.cases.size() ? what_changed(first, other)
                                                             : what_changed(other, first)) {
    return change;
  }
  if (first.shard.count != other.shard.count) {
    return fmt::format("it is one of {} shards, not of {}", other.shard.count, first.shard.count);
  }
  return std::nullopt;
}

Shards by_index(std::deque<Results>& parts, const Results& widest) {
  Shards shards;
  for (Results& part : parts) {
    if (const auto why = why_foreign(widest.manifest(), part.manifest())) {
      throw InputError{fmt::format("'{}' is foreign: it is not from the same run as '{}': {}",
                                   part.path().string(), widest.path().string(), *why)};
    }
    const Shard shard = part.manifest().shard;
    if (const auto [earlier, is_new] = shards.emplace(shard.index, Part{&part}); !is_new) {
      throw InputError{fmt::format("shard {}/{} is repeated: '{}' and '{}'", shard.index,
                                   shard.count, earlier->second.results->path().string(),
                                   part.path().string())};
    }
  }
  return shards;
}

// Some shards may have been extended, and the others then count as unfinished.
Manifest whole_manifest(Shards& shards, Manifest whole) {
  whole.launches.clear();
  whole.interruptions.clear();
  for (const auto& [index, part] : shards) {
    const Manifest& manifest = part.results->manifest();
    part.results->number_launches_from(static_cast<std::int32_t>(whole.launches.size()));
    whole.launches.insert(whole.launches.end(), manifest.launches.begin(), manifest.launches.end());
    for (std::size_t at = 0; at < manifest.cases.size(); ++at) {
      whole.cases[at].trials = std::max(whole.cases[at].trials, manifest.cases[at].trials);
    }
  }
  for (auto& [index, part] : shards) {
    whole.shard.index = index;
    part.tally = part.results->tally(whole);
  }
  whole.shard = {};
  return whole;
}

// Each case takes the fingerprints of the first shard that has a trial of it. Returns warnings.
std::vector<std::string> compare_code(const Shards& shards, Manifest& whole, bool allow_mixed) {
  for (auto shard = shards.rbegin(); shard != shards.rend(); ++shard) {
    const auto& [results, tally] = shard->second;
    const std::vector<CaseRow>& cases = results->manifest().cases;
    for (std::size_t at = 0; at < cases.size(); ++at) {
      if (tally.cases[at].trials == 0) continue;
      whole.cases[at].model_fingerprint = cases[at].model_fingerprint;
      whole.cases[at].solver_fingerprint = cases[at].solver_fingerprint;
    }
  }
  std::vector<std::string> warnings;
  for (const auto& [index, part] : shards) {
    const auto [change, unchecked] = join_fingerprints(whole, part.results->manifest(), part.tally);
    if (change && !allow_mixed) {
      throw InputError{fmt::format(
          "'{}' comes from other code than the shards before it: {}. Run the older shards again, "
          "or pass --allow-mixed to merge them all the same",
          part.results->path().string(), *change)};
    }
    if (unchecked && shards.size() > 1) warnings = {*unchecked};
  }
  return warnings;
}

std::vector<std::string> gaps(const Shards& shards, Manifest wanted) {
  std::vector<std::string> found;
  wanted.shard.count = shards.begin()->second.results->manifest().shard.count;
  for (wanted.shard.index = 0; wanted.shard.index < wanted.shard.count; ++wanted.shard.index) {
    const std::string name = fmt::format("shard {}/{}", wanted.shard.index, wanted.shard.count);
    const auto part = shards.find(wanted.shard.index);
    if (part == shards.end()) {
      found.push_back(name + " is missing");
    } else if (const auto missing = part->second.tally.missing_trials(); missing > 0) {
      found.push_back(fmt::format("{} ('{}') is unfinished, with {} of {} trials", name,
                                  part->second.results->path().string(),
                                  wanted.requested() - missing, wanted.requested()));
    }
  }
  constexpr std::size_t kMostNamed = 20;
  if (const std::size_t total = found.size(); total > kMostNamed) {
    found.resize(kMostNamed);
    found.push_back(fmt::format("and {} more", total - kMostNamed));
  }
  return found;
}

}  // namespace

std::vector<std::string> merge_results(const MergeOptions& options) {
  allow_many_open_files();
  std::deque<Results> parts;
  std::vector<const Results*> sources;
  for (const auto& path : options.parts) {
    sources.push_back(&parts.emplace_back(path));
    if (std::error_code absent; std::filesystem::equivalent(path, options.output, absent)) {
      throw InputError{fmt::format("the output '{}' is one of the parts", path.string())};
    }
  }
  const Results& widest = *std::ranges::max_element(
      parts, {}, [](const Results& part) { return part.manifest().cases.size(); });
  Shards shards = by_index(parts, widest);
  Manifest whole = whole_manifest(shards, widest.manifest());
  std::vector<std::string> found = gaps(shards, whole);
  if (!found.empty() && !options.partial) {
    throw InputError{
        fmt::format("{}; pass --partial to merge what there is", fmt::join(found, "; "))};
  }
  const auto add = [&](const std::vector<std::string>& more) {
    found.insert(found.end(), more.begin(), more.end());
  };
  add(compare_code(shards, whole, options.allow_mixed));
  add(mixed_cases(whole));
  add(launch_differences(whole, false));
  for (const auto& [index, part] : shards) add(part.tally.warnings());
  Output output{options.output};
  if (holds_data(options.output) && !options.overwrite) {
    throw InputError{
        fmt::format("'{}' exists; pass --overwrite to replace it", options.output.string())};
  }
  output.write(whole, sources);
  return found;
}

}  // namespace atpomdp::detail
