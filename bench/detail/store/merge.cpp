#include <atpomdp/bench/detail/store/merge.hpp>

#include <fmt/format.h>
#include <sys/resource.h>
#include <deque>
#include <map>

#include <atpomdp/bench/detail/store/output.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

using Shards = std::map<std::int64_t, const Results*>;

// All parts are open at once, and a large job array has more than the usual soft limit.
void allow_many_open_files() {
  rlimit limit{};
  if (::getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  ::setrlimit(RLIMIT_NOFILE, &limit);
}

std::optional<std::string> why_foreign(const Manifest& first, const Manifest& other) {
  if (auto change = what_changed(first, other)) return change;
  if (first.shard.count != other.shard.count) {
    return fmt::format("it is one of {} shards, not of {}", other.shard.count, first.shard.count);
  }
  return std::nullopt;
}

Shards by_index(const std::deque<Results>& parts) {
  Shards shards;
  for (const Results& part : parts) {
    if (const auto why = why_foreign(parts.front().manifest(), part.manifest())) {
      throw InputError{fmt::format("'{}' is foreign: it is not from the same run as '{}': {}",
                                   part.path().string(), parts.front().path().string(), *why)};
    }
    const Shard shard = part.manifest().shard;
    if (const auto [earlier, is_new] = shards.emplace(shard.index, &part); !is_new) {
      throw InputError{fmt::format("shard {}/{} is repeated: '{}' and '{}'", shard.index,
                                   shard.count, earlier->second->path().string(),
                                   part.path().string())};
    }
  }
  return shards;
}

// Some shards may have been extended, and the others then count as unfinished.
Manifest whole_manifest(const Shards& shards) {
  Manifest whole = shards.begin()->second->manifest();
  whole.shard = {};
  whole.launches.clear();
  for (const auto& [index, part] : shards) {
    const Manifest& manifest = part->manifest();
    whole.launches.insert(whole.launches.end(), manifest.launches.begin(), manifest.launches.end());
    for (std::size_t at = 0; at < whole.cases.size(); ++at) {
      whole.cases[at].trials = std::max(whole.cases[at].trials, manifest.cases[at].trials);
    }
  }
  return whole;
}

std::vector<std::string> gaps(const Shards& shards, Manifest wanted) {
  std::vector<std::string> found;
  wanted.shard.count = shards.begin()->second->manifest().shard.count;
  for (wanted.shard.index = 0; wanted.shard.index < wanted.shard.count; ++wanted.shard.index) {
    const std::string name = fmt::format("shard {}/{}", wanted.shard.index, wanted.shard.count);
    const auto part = shards.find(wanted.shard.index);
    if (part == shards.end()) {
      found.push_back(name + " is missing");
    } else if (const auto missing = part->second->tally(wanted).missing_trials(); missing > 0) {
      found.push_back(fmt::format("{} ('{}') is unfinished, with {} of {} trials", name,
                                  part->second->path().string(), wanted.requested() - missing,
                                  wanted.requested()));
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
  const Shards shards = by_index(parts);
  const Manifest whole = whole_manifest(shards);
  std::vector<std::string> found = gaps(shards, whole);
  if (!found.empty() && !options.partial) {
    throw InputError{
        fmt::format("{}; pass --partial to merge what there is", fmt::join(found, "; "))};
  }
  Output output{options.output};
  if (holds_data(options.output) && !options.overwrite) {
    throw InputError{
        fmt::format("'{}' exists; pass --overwrite to replace it", options.output.string())};
  }
  output.write(whole, sources);
  return found;
}

}  // namespace atpomdp::detail
