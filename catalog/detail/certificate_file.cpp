#include <atpomdp/catalog/detail/certificate_file.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <ostream>
#include <string>

#include <atpomdp/catalog/detail/model_facts.hpp>
#include <atpomdp/domains/files/write.hpp>

// The file can have millions of numbers, so it is written as it goes, with one entry to a line.
namespace atpomdp::detail {
namespace {

constexpr int kCertificateVersion = 1;
constexpr double kLeastListed = 1e-299;  // the checker takes no smaller probability

template <class Items, class Text>
std::string list_text(const Items& items, Text text_of) {
  std::string text = "[";
  for (const auto& item : items) text.append(text.size() > 1 ? "," : "").append(text_of(item));
  return text + ']';
}

template <class Numbers>
std::string list_text(const Numbers& numbers) {
  return fmt::format("[{}]", fmt::join(numbers, ","));
}

std::string sequels_text(std::span<const Sequel> sequels) {
  return list_text(sequels, [](const Sequel& each) {
    return fmt::format("[{},{}]", each.observation, each.entry);
  });
}

std::string belief_text(std::span<const Entry> belief) {
  std::vector<Entry> listed;
  std::ranges::copy_if(belief, std::back_inserter(listed),
                       [](const Entry& each) { return each.probability >= kLeastListed; });
  return list_text(listed, [](const Entry& each) {
    return fmt::format("[{},{}]", each.index, each.probability);
  });
}

std::string entry_text(const ReachedNode& node) {
  return fmt::format(R"({{"action":{},"states":{},"next":{}{}}})", node.action,
                     list_text(node.states), sequels_text(node.next),
                     node.guess.empty() ? "" : R"(,"guess":)" + list_text(node.guess));
}

std::string entry_text(const Certificate::Vectors& vectors) {
  const auto step_text = [](const auto& step) {
    return fmt::format("[{},{},{}]", step.first, step.second.observation, step.second.entry);
  };
  return fmt::format(R"({{"states":{},"next":{}{}}})", list_text(vectors.states),
                     list_text(vectors.next, step_text),
                     vectors.merge.empty() ? "" : R"(,"merge":)" + list_text(vectors.merge));
}

std::string entry_text(const Certificate::Point& point) {
  return fmt::format(R"({{"belief":{},"action":{},"next":{},"vectors":{}{}}})", point.belief,
                     point.action, sequels_text(point.points), sequels_text(point.vectors),
                     point.guess ? fmt::format(R"(,"guess":{})", *point.guess) : "");
}

std::string entry_text(const Certificate::PointBelief& belief) {
  return belief.given.empty() ? fmt::format(R"({{"after":[{},{},{}]}})", belief.before,
                                            belief.action, belief.observation)
                              : fmt::format(R"({{"given":{}}})", belief_text(belief.given));
}

template <class Item>
void write_entries(std::string_view key, const std::vector<Item>& entries, std::ostream& out) {
  out << '"' << key << "\": [";
  for (const Item& entry : entries)
    out << (&entry == entries.data() ? "\n" : ",\n") << entry_text(entry);
  out << ']';
}

// Exported names need no escapes.
std::string claim_text(const Certificate::Proved& proved, const Origin& origin,
                       std::span<const std::string> actions,
                       std::span<const std::string> observations) {
  const Claim& claim = proved.claim;
  const auto turn_text = [&](const auto& turn) {
    return fmt::format(R"(["{}","{}"])", actions[turn.first], observations[turn.second]);
  };
  return fmt::format(
      R"("action": "{}", "regret_bound": {},{} "horizon": {}, "belief": {}, "history": {}, "node": {}, "points": {}, "vectors": {})",
      actions[claim.action], claim.regret_bound,
      claim.value
          ? fmt::format(R"( "lower": {}, "upper": {},)", claim.value->lower, claim.value->upper)
          : "",
      claim.steps == kInfiniteHorizon ? "null" : std::to_string(claim.steps),
      origin.belief ? belief_text(origin.belief->entries()) : "null",
      list_text(origin.history, turn_text), proved.node, list_text(proved.points),
      list_text(proved.vectors));
}

// The forfeiting model's file has one more state, which is worth 0.
void write_table(std::vector<double> table, std::size_t actions, bool is_restricted,
                 std::ostream& out) {
  if (is_restricted) table.resize(table.size() + actions);
  out << ",\n\"table\": [";
  for (std::size_t first = 0; first < table.size(); first += actions)
    out << (first == 0 ? "\n" : ",\n") << list_text(std::span{table}.subspan(first, actions));
  out << ']';
}

}  // namespace

void write_certificate(const AnyModel& model, const Certificate& certificate,
                       std::span<const Origin> origins, bool is_restricted, std::ostream& out) {
  const ExplicitView rows = model.rows();
  const Names names = names_in(model);
  const auto actions = exported_names("actions", rows.action_count(), names.action);
  const auto observations =
      exported_names("observations", rows.observation_count(), names.observation);
  const auto claim = [&](std::size_t at) {
    return claim_text(certificate.claims[at], origins[at], actions, observations);
  };
  out << fmt::format(
      "{{\"certificate_version\": {},\n{},\n\"states\": {}, \"restricted\": {}, \"live\": "
      "{},\n\"skips\": [",
      kCertificateVersion, claim(0), rows.state_count() + (is_restricted ? 1 : 0), is_restricted,
      list_text(idle_live_states(is_restricted ? rows.forfeiting() : rows)));
  for (std::size_t at = 1; at < origins.size(); ++at)
    out << (at == 1 ? "\n{" : ",\n{") << claim(at) << '}';
  write_entries("beliefs", certificate.beliefs, out << "],\n");
  out << ",\n\"levels\": [";
  for (const Certificate::Level& level : certificate.levels) {
    write_entries("nodes", level.nodes,
                  out << (&level == certificate.levels.data() ? "\n{" : ",\n{"));
    write_entries("vectors", level.vectors, out << ",\n");
    write_entries("points", level.points, out << ",\n");
    out << '}';
  }
  out << ']';
  if (!certificate.table.empty())
    write_table(certificate.table, rows.action_count(), is_restricted, out);
  out << "}\n";
}

}  // namespace atpomdp::detail
