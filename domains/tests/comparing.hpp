#pragma once

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <filesystem>
#include <map>
#include <string>

#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/core/error.hpp>
#include <atpomdp/core/explicit_view.hpp>
#include <atpomdp/domains/files/detail/parse.hpp>

namespace atpomdp::testing {

// The largest difference between any two numbers of the models.
inline double distance(const ExplicitView& first, const ExplicitView& second) {
  if (first.state_count() != second.state_count() ||
      first.action_count() != second.action_count() ||
      first.observation_count() != second.observation_count()) {
    return HUGE_VAL;
  }
  double most = std::abs(first.discount() - second.discount());
  const Belief one_start = first.start();
  const Belief other_start = second.start();
  for (Index state = 0; state < first.state_count(); ++state) {
    most = std::max(most, std::abs(one_start.probability(state) - other_start.probability(state)));
    for (Action action = 0; action < first.action_count(); ++action) {
      std::map<std::pair<char, Index>, double> gaps;
      for (const ExplicitView* model : {&first, &second}) {
        const double sign = model == &first ? 1 : -1;
        model->for_each_transition(state, action, [&](Index next, double chance) {
          gaps[{'T', next}] += sign * chance;
        });
        model->for_each_observation(action, state, [&](Index seen, double chance) {
          gaps[{'O', seen}] += sign * chance;
        });
        gaps[{'R', 0}] += sign * model->reward(state, action);
      }
      for (const auto& [cell, gap] : gaps) most = std::max(most, std::abs(gap));
    }
  }
  return most;
}

inline double distance(const TableModel& first, const TableModel& second) {
  return distance(ExplicitView{first}, ExplicitView{second});
}

inline TableModel parsed(const std::string& bytes, std::vector<std::string>* warnings = nullptr) {
  const std::string text = detail::decode_text(bytes);
  const detail::Source source{"file", text, warnings};
  return TableModel{text.starts_with('<') ? detail::parse_pomdpx(source)
                                          : detail::parse_pomdp(source)};
}

inline std::string fixture(const char* name) {
  return detail::read_text(std::filesystem::path{ATPOMDP_TEST_FOLDER} / name);
}

// The model, which must come with one warning that has these words, or with none if they are empty.
inline TableModel parsed_with_warning(const std::string& text, const std::string& words) {
  std::vector<std::string> warnings;
  TableModel model = parsed(text, &warnings);
  const std::string last = warnings.empty() ? "" : warnings.back();
  BOOST_TEST((warnings.size() == (words.empty() ? 0 : 1) && last.find(words) != std::string::npos),
             warnings.size() << " warnings end in '" << last << "', not in '" << words << "'");
  return model;
}

// The text with the first `from` changed, which must be there.
inline std::string changed(std::string text, const std::string& from, const std::string& to) {
  const std::size_t at = text.find(from);
  BOOST_TEST_REQUIRE(at != std::string::npos, from);
  return text.replace(at, from.size(), to);
}

template <class Attempt>
void expect_refusal(Attempt attempt, const std::string& words) {
  try {
    (void)attempt();
    BOOST_ERROR("not refused: " << words);
  } catch (const InputError& error) {
    BOOST_TEST(std::string{error.what()}.find(words) != std::string::npos,
               "'" << error.what() << "' lacks '" << words << "'");
  }
}

inline void expect_bad_file(const std::string& text, const std::string& words) {
  expect_refusal([&] { return parsed(text); }, words);
}

}  // namespace atpomdp::testing
