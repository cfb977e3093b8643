// Makes one small slip in a valid file. It must be refused, warned of or harmless, unless it is of
// a kind that leaves another valid file, which no reader could tell from what its author meant.
#include <algorithm>
#include <regex>
#include <set>
#include <sstream>

#include <atpomdp/domains/tests/comparing.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

using Tokens = std::vector<std::string>;
using Lines = std::vector<Tokens>;

// Counts, matrices, rows, costs and a start list.
constexpr const char* kCounted = R"(discount: 0.5
values: cost
states: 3
actions: 2
observations: 2
start include: 0 2
T: 0
0.5 0.5 0
0 0.25 0.75
1 0 0
T: 1 : * uniform
T: 1 : 2 reset
O: * : 0 : 1 1
O: * : 1 0.3 0.7
O: * : 2 uniform
R: * : * : * : * 1
R: 0 : 1 : 2 : 0 7
R: 1 : 0 : 1 3 4
)";

// Lists of names that go on over several lines.
constexpr const char* kWrapped = R"(values: reward
states: home
  road start
actions: rest
  walk
start: home
observations: quiet
  loud
discount: 0.75
T: rest identity
T: walk uniform
O: * : * 0.5 0.5
O: walk : road : loud 1
O: walk : road : quiet 0
R: walk : start : * : * 4
)";

Lines split(const std::string& text) {
  static const std::regex token{R"(<!--.*?-->|<[^>]*>|:|[^\s:<]+)"};
  Lines lines;
  std::istringstream stream{text};
  for (std::string line; std::getline(stream, line);) {
    if (line.starts_with('#') || line.starts_with("<Description")) continue;
    lines.emplace_back(std::sregex_token_iterator{line.begin(), line.end(), token},
                       std::sregex_token_iterator{});
  }
  return lines;
}

std::string joined(const Lines& lines) {
  std::string text;
  for (const Tokens& line : lines) {
    for (const std::string& token : line) text += token + ' ';
    text += '\n';
  }
  return text;
}

std::string kind_of_token(const std::string& token) {
  if (token == ":") return "colon";
  if (token.starts_with('<')) return "tag";
  return std::isdigit(static_cast<unsigned char>(token.back())) != 0 &&
                 detail::starts_like_a_number(token)
             ? "number"
             : "word";
}

// The keyword or the element that the token belongs to.
std::string part_of(const Lines& lines, std::size_t line, std::size_t token) {
  const bool is_xml = lines.front().front().starts_with('<');
  for (;; token = lines[--line].size()) {
    const Tokens& tokens = lines[line];
    if (!is_xml && std::ranges::count(tokens, ":") > 0) return tokens.front();
    for (std::size_t at = std::min(token + 1, tokens.size()); is_xml && at-- > 0;) {
      if (std::isalpha(tokens[at][1]) != 0 && tokens[at].starts_with('<'))
        return tokens[at].substr(1, tokens[at].find_first_of(" />") - 1);
    }
    if (line == 0) return "";
  }
}

class Slipper {
 public:
  explicit Slipper(const std::string& text)
      : lines_{split(text)}, clean_{parsed(joined(lines_), &clean_warnings_)} {}

  // Tries every drop and every doubling, and this many moves of a token and of a line.
  std::map<std::string, std::string> silent_kinds(int moves, Rng rng) {
    for (std::size_t line = 0; line < lines_.size(); ++line) {
      slip_line(line, "dropped", 0);
      slip_line(line, "doubled", line);
      for (std::size_t token = 0; token < lines_[line].size(); ++token) {
        slip_token(line, token, "dropped", 0, 0);
        slip_token(line, token, "doubled", line, token);
      }
    }
    for (int move = 0; move < moves; ++move) {
      const std::size_t line = rng.below(lines_.size());
      const std::size_t to = rng.uniform() < 0.5 ? line : rng.below(lines_.size());
      if (move % 8 == 0) slip_line(line, "moved", rng.below(lines_.size()));
      const std::size_t token = rng.below(lines_[line].size());
      slip_token(line, token, "moved", to, rng.below(lines_[to].size() + (to == line ? 0 : 1)));
    }
    return silent_;
  }

  int refused = 0;

 private:
  void slip_line(std::size_t line, const std::string& how, std::size_t to) {
    Lines lines = lines_;
    if (how != "doubled") lines.erase(lines.begin() + line);
    if (how != "dropped") lines.insert(lines.begin() + to, lines_[line]);
    judge(lines, "line of " + part_of(lines_, line, 0) + ' ' + how);
  }

  void slip_token(std::size_t line, std::size_t token, const std::string& how, std::size_t to_line,
                  std::size_t to) {
    Lines lines = lines_;
    const std::string& moved = lines_[line][token];
    if (how != "doubled") lines[line].erase(lines[line].begin() + token);
    if (how != "dropped") lines[to_line].insert(lines[to_line].begin() + to, moved);
    judge(lines, kind_of_token(moved) + " of " + part_of(lines_, line, token) + ' ' + how);
  }

  void judge(const Lines& lines, const std::string& kind) {
    const std::string text = joined(lines);
    try {
      std::vector<std::string> warnings;
      const TableModel model = parsed(text, &warnings);
      if (warnings.size() > clean_warnings_.size() || distance(model, clean_) < 1e-12) return;
      silent_.emplace(kind, text);
      BOOST_TEST((model.state_count() <= clean_.state_count() &&
                  model.action_count() <= clean_.action_count() &&
                  model.observation_count() <= clean_.observation_count()),
                 "a list of names has swallowed a word:\n"
                     << text);
    } catch (const InputError& error) {
      BOOST_TEST_REQUIRE(std::string_view{error.what()}.starts_with("file:"), error.what());
      ++refused;
    }
  }

  Lines lines_;
  std::vector<std::string> clean_warnings_;
  TableModel clean_;
  std::map<std::string, std::string> silent_;  // an example of each kind
};

void expect_silent_only(const std::string& text, const std::set<std::string>& allowed) {
  Slipper slipper{text};
  for (const auto& [kind, example] : slipper.silent_kinds(1500, Rng{12}))
    BOOST_TEST(allowed.contains(kind), "'" << kind << "' loads in silence:\n" << example);
  BOOST_TEST(slipper.refused > 500);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(slips)

BOOST_AUTO_TEST_CASE(in_a_pomdp_file) {
  const std::set<std::string> allowed{
      // An optional statement is missing, or one that corrected an earlier one.
      "line of start dropped", "line of T dropped", "line of O dropped", "line of R dropped",
      // Two writes that overlap in part, or two rows of a matrix, change places.
      "line of T moved", "line of O moved",
      // The names, or the numbers of a row, come in another order.
      "word of states moved", "word of actions moved", "word of observations moved",
      "number of start moved", "number of T moved", "number of O moved", "number of R moved",
      // A list loses a member that nothing else names.
      "word of observations dropped", "number of start dropped",
      // With two observations, `: 2 : 0 7` becomes the row `: 2  0 7`.
      "colon of R dropped"};
  for (const std::string& text : {fixture("cellar.pomdp"), fixture("lamp.pomdp"),
                                  std::string{kCounted}, std::string{kWrapped}}) {
    expect_silent_only(text, allowed);
  }
}

BOOST_AUTO_TEST_CASE(in_a_pomdpx_file) {
  expect_silent_only(fixture("lamp.pomdpx"),
                     {"line of Entry dropped", "line of Entry moved", "line of StateVar moved",
                      "word of ValueEnum moved", "word of Instance moved",
                      "number of ProbTable moved", "number of ValueTable moved"});
}

BOOST_AUTO_TEST_SUITE_END()
