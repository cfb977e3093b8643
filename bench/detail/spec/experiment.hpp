#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

// An experiment file as it was written, before its sweeps are expanded.
namespace atpomdp::detail {

inline constexpr std::size_t kMostExperimentBytes = 1 << 20;
inline constexpr std::int64_t kMostTrials = 1'000'000'000;
inline constexpr std::int64_t kMostSteps = 1'000'000;
inline constexpr std::int64_t kMostThreads = 1024;

// A key with the values that it sweeps over, as text.
struct Axis {
  std::string key{};
  std::vector<std::string> values{};
  int line = 0;
};

// One count for every case, or a count for each time budget, or neither.
struct Trials {
  std::optional<std::int64_t> of_all{};
  std::vector<std::pair<double, std::int64_t>> by_time{};
};

struct ModelBlock {
  std::string label;
  Axis source;
  Axis steps;
  Axis history{"history", {""}};
  Axis belief{"belief", {""}};
  std::vector<Axis> parameters;
  Trials trials;
};

struct SolverBlock {
  std::string label;
  Axis name;
  Axis models;  // the labels or sources that it is limited to; none means all
  std::vector<Axis> settings;
  Trials trials;  // in place of the model's
};

struct Experiment {
  std::filesystem::path path;
  std::string text;
  std::string title;
  std::int64_t seed = 1;
  std::int64_t traces = 1;
  std::optional<int> threads;
  std::vector<ModelBlock> models;
  std::vector<SolverBlock> solvers;
  std::vector<std::string> warnings;

  // Throws InputError with the file, the line unless that is 0, and the cause.
  [[noreturn]] void refuse(int line, std::string_view cause) const;
};

// These check the form of the file. Names of models, solvers and their settings are checked later.
Experiment read_experiment(const std::filesystem::path& path);
Experiment parse_experiment(std::string text, std::filesystem::path path);

}  // namespace atpomdp::detail
