#include <atpomdp/solvers/policy/detail/alpha_policy.hpp>

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>
#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <map>
#include <pugixml.hpp>

#include <atpomdp/core/decision.hpp>
#include <atpomdp/core/detail/text.hpp>

namespace atpomdp::detail {
namespace {

// Sparse vectors could otherwise ask for any amount of memory.
constexpr std::size_t kMostAlphaNumbers = 500'000'000;

std::vector<absl::string_view> words_of(std::string_view text) {
  return absl::StrSplit(absl::string_view{text.data(), text.size()}, absl::ByAnyChar{" \t\n"},
                        absl::SkipEmpty{});
}

std::string_view plain(absl::string_view word) { return {word.data(), word.size()}; }

std::size_t whole_number(std::string_view word, std::size_t count, std::string_view what) {
  std::uint64_t number = 0;
  if (!absl::SimpleAtoi({word.data(), word.size()}, &number) || number >= count) {
    throw InputError{fmt::format("{} must be a whole number from 0 to {}, not {}", what, count - 1,
                                 in_quotes(word))};
  }
  return number;
}

double finite_number(absl::string_view word) {
  double number = 0;
  if (!absl::SimpleAtod(word, &number) || !std::isfinite(number))
    throw InputError{fmt::format("{} is not a finite number", in_quotes(plain(word)))};
  return number;
}

void read_dense(std::string_view text, std::span<double> numbers) {
  const std::vector<absl::string_view> words = words_of(text);
  if (words.size() != numbers.size()) {
    throw InputError{fmt::format(
        "a vector has {} numbers and needs {}; the file is cut off, or was made for another model",
        words.size(), numbers.size())};
  }
  std::ranges::transform(words, numbers.begin(), finite_number);
}

void read_sparse(const pugi::xml_node& vector, std::span<double> numbers) {
  for (const pugi::xml_node& entry : vector.children()) {
    const std::vector<absl::string_view> words = words_of(entry.child_value());
    if (std::string_view{entry.name()} != "Entry" || words.size() != 2)
      throw InputError{"a SparseVector holds only Entry elements, each with a state and a number"};
    numbers[whole_number(plain(words[0]), numbers.size(), "a state")] = finite_number(words[1]);
  }
}

InputError at_line(std::size_t line, const InputError& error) {
  return InputError{fmt::format("line {}: {}", line, error.what())};
}

}  // namespace

AlphaPolicy::AlphaPolicy(const AnyModel& model, std::size_t parts, std::size_t length)
    : actions_{model.action_count()}, length_{length} {
  const std::size_t states = model.rows().state_count();
  const auto* table = model.target<TableModel>();
  const bool is_split = parts != 1 && table != nullptr && !table->tables().visible.empty();
  std::map<Index, Index> counts;  // of the states with each visible part
  for (Index state = 0; state < states; ++state) {
    const Index visible = is_split ? table->tables().visible[state] : 0;
    places_.push_back({visible, counts[visible]++});
  }
  const auto fits = [&](const auto& count) {
    return count.first < parts && count.second == length;
  };
  if (counts.size() != parts || !std::ranges::all_of(counts, fits)) {
    throw InputError{
        fmt::format("it was made for another model, which has {} visible values and {} hidden "
                    "ones; this one has {} states. Play it on the very file that SARSOP solved",
                    parts, length, states)};
  }
  parts_.resize(parts);
}

std::span<double> AlphaPolicy::add(std::string_view action, std::size_t part) {
  if ((size_ += length_) > kMostAlphaNumbers)
    throw InputError{
        fmt::format("its vectors have more than the limit of {} numbers", kMostAlphaNumbers)};
  Vectors& vectors = parts_[part];
  vectors.actions.push_back(whole_number(action, actions_, "an action of this model"));
  vectors.numbers.resize(vectors.numbers.size() + length_);
  return std::span{vectors.numbers}.last(length_);
}

void AlphaPolicy::check_complete() const {
  if (size_ == 0) throw InputError{"it has no vectors"};
  for (std::size_t part = 0; part < parts_.size(); ++part) {
    if (parts_[part].actions.empty())
      throw InputError{fmt::format("it has no vector for obsValue {}", part)};
  }
}

AlphaPolicy AlphaPolicy::of_sarsop(std::string_view text, const AnyModel& model) {
  const auto line_of = [&](std::ptrdiff_t offset) {
    return 1 + std::ranges::count(text.substr(0, offset), '\n');
  };
  pugi::xml_document document;
  if (const auto parsed =
          document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
      !parsed)
    throw InputError{
        fmt::format("it is cut off, or is not XML, at line {}", line_of(parsed.offset))};
  const pugi::xml_node all = document.child("Policy").child("AlphaVector");
  if (!all) throw InputError{"it has no Policy element with an AlphaVector"};
  const auto count = [&](const char* name) {
    return whole_number(all.attribute(name).value(), ~Index{0}, name);
  };

  AlphaPolicy policy{model, count("numObsValue"), count("vectorLength")};
  for (const pugi::xml_node& vector : all.children()) {
    try {
      const std::string_view kind = vector.name();
      if (kind != "Vector" && kind != "SparseVector")
        throw InputError{"a Vector or a SparseVector must stand here"};
      const std::span<double> numbers = policy.add(
          vector.attribute("action").value(),
          whole_number(vector.attribute("obsValue").value(), policy.parts_.size(), "obsValue"));
      kind == "Vector" ? read_dense(vector.child_value(), numbers) : read_sparse(vector, numbers);
    } catch (const InputError& error) {
      throw at_line(line_of(vector.offset_debug()), error);
    }
  }
  if (!all.attribute("numVectors").empty() &&
      count("numVectors") != policy.size_ / policy.length_) {
    throw InputError{fmt::format("it has {} vectors, but numVectors is {}",
                                 policy.size_ / policy.length_, count("numVectors"))};
  }
  policy.check_complete();
  return policy;
}

// A line with an action's number, and then one with its vector.
AlphaPolicy AlphaPolicy::of_pomdp_solve(std::string_view text, const AnyModel& model) {
  AlphaPolicy policy{model, 1, model.rows().state_count()};
  std::span<double> unread;
  std::size_t number = 0;
  for (const absl::string_view line :
       absl::StrSplit(absl::string_view{text.data(), text.size()}, '\n')) {
    ++number;
    if (absl::StripAsciiWhitespace(line).empty()) continue;
    try {
      if (unread.empty()) {
        if (words_of(plain(line)).size() > 1)
          throw InputError{
              "an action's number must stand alone; of pomdp-solve's files, give the .alpha"};
        unread = policy.add(plain(line), 0);
      } else {
        read_dense(plain(line), std::exchange(unread, {}));
      }
    } catch (const InputError& error) {
      throw at_line(number, error);
    }
  }
  if (!unread.empty()) throw InputError{"it is cut off: its last action has no vector"};
  policy.check_complete();
  return policy;
}

std::vector<double> AlphaPolicy::values(const Belief& belief) const {
  std::vector<double> chances(parts_.size());
  for (const auto& [state, probability] : belief.entries())
    chances[places_[state].visible] += probability;
  const std::size_t part = std::ranges::max_element(chances) - chances.begin();
  std::vector<Entry> hidden;
  for (const auto& [state, probability] : belief.entries()) {
    if (places_[state].visible == part)
      hidden.push_back({places_[state].hidden, probability / chances[part]});
  }
  std::vector values(actions_, kUnknown);
  const double* vector = parts_[part].numbers.data();
  for (const Action action : parts_[part].actions) {
    double mean = 0;
    for (const auto& [at, probability] : hidden) mean += probability * vector[at];
    values[action] = std::fmax(values[action], mean);
    vector += length_;
  }
  return values;
}

}  // namespace atpomdp::detail
