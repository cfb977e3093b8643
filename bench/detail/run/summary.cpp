#include <atpomdp/bench/detail/run/summary.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <cstring>

#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/bench/detail/spec/checked_experiment.hpp>

namespace atpomdp::detail {
namespace {

using Cells = std::vector<std::string>;

std::size_t letters(const std::string& utf8) {
  return std::ranges::count_if(utf8, [](char byte) { return (byte & 0xC0) != 0x80; });
}

Cells case_cells(std::size_t index, const CaseRow& row, const Cells& rest) {
  Cells cells{
      std::to_string(index), row.label,
      row.solver_label.empty() ? row.solver : fmt::format("{} ({})", row.solver, row.solver_label),
      given_settings(row)};
  for (std::string& cell : cells) cell = on_one_line(cell);
  cells.insert(cells.end(), rest.begin(), rest.end());
  return cells;
}

std::string figure(double value) { return std::isnan(value) ? "-" : fmt::format("{:.3f}", value); }

Cells measures(const CaseTally& tally) {
  const auto steps = static_cast<double>(tally.steps);
  const auto share = [&](std::int64_t count) {
    return steps > 0 ? fmt::format("{:.1f}%", 100 * static_cast<double>(count) / steps) : "-";
  };
  return {std::to_string(tally.trials),
          std::to_string(tally.failures),
          figure(tally.plain_return.value()),
          figure(tally.plain_return.error()),
          steps > 0 ? duration_text(tally.plan_seconds / steps) : "-",
          share(tally.certified),
          share(tally.skipped),
          figure(tally.controlled_return.value()),
          figure(tally.controlled_return.error()),
          tally.trials > 0 ? duration_text(tally.setup_seconds) : "-"};
}

}  // namespace

void print_columns(std::string_view alignment, const std::vector<Cells>& rows) {
  std::vector<std::size_t> widths(alignment.size());
  for (const Cells& row : rows) {
    for (std::size_t at = 0; at < row.size(); ++at) {
      widths[at] = std::max(widths[at], letters(row[at]));
    }
  }
  for (const Cells& row : rows) {
    std::string line;
    for (std::size_t at = 0; at < row.size(); ++at) {
      const std::string padding(widths[at] - letters(row[at]), ' ');
      line += (alignment[at] == '<' ? row[at] + padding : padding + row[at]) + "  ";
    }
    fmt::print("{}\n", line.substr(0, line.find_last_not_of(' ') + 1));
  }
}

void print_cases(const Manifest& manifest) {
  std::vector<Cells> rows{{"case", "model", "solver", "settings", "steps", "trials"}};
  for (std::size_t index = 0; index < manifest.cases.size(); ++index) {
    const CaseRow& row = manifest.cases[index];
    rows.push_back(case_cells(
        index, row, {std::to_string(row.steps), std::to_string(manifest.requested(index))}));
  }
  print_columns("><<<>>", rows);
  const Shard shard = manifest.shard;
  fmt::print("{}, {}{}\n", counted(std::ssize(manifest.cases), "case"),
             counted(manifest.requested(), "trial"),
             shard.count > 1 ? fmt::format(" in shard {}/{}", shard.index, shard.count) : "");
}

void print_summary(const Manifest& manifest, const Tally& tally) {
  constexpr std::size_t kMostShown = 200;
  const std::size_t shown = std::min(manifest.cases.size(), kMostShown);
  std::vector<Cells> rows{{"case", "model", "solver", "settings", "trials", "failed", "return",
                           "std. error", "time/step", "certified", "skipped", "controlled",
                           "std. error", "set-up"}};
  for (std::size_t index = 0; index < shown; ++index) {
    rows.push_back(case_cells(index, manifest.cases[index], measures(tally.cases[index])));
  }
  print_columns("><<<>>>>>>>>>>", rows);
  if (shown < manifest.cases.size()) fmt::print("and {} more\n", manifest.cases.size() - shown);
  std::vector<std::size_t> restricted;
  for (std::size_t index = 0; index < shown; ++index) {
    if (tally.cases[index].certified > 0 && tally.cases[index].restricted > 0)
      restricted.push_back(index);
  }
  if (!restricted.empty())
    fmt::print("Certified among legal actions only: case {}\n", fmt::join(restricted, ", "));
}

std::string failures_text(const Tally& tally) {
  const FailureRow first = tally.first_failure.value();
  const std::string_view cause{first.cause.data(),
                               ::strnlen(first.cause.data(), first.cause.size())};
  return fmt::format("{} failed, as /failures records. The first (replay --case {} --trial {}): {}",
                     counted(tally.failures(), "trial"), int{first.key.case_index},
                     int{first.key.trial}, cause);
}

std::string on_one_line(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char letter) { return letter < ' ' || letter == 0x7f; }, ' ');
  return text;
}

std::string counted(std::int64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace atpomdp::detail
