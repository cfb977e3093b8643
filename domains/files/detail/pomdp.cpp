// Cassandra's .pomdp format.
#include <fmt/core.h>
#include <memory>
#include <numeric>
#include <optional>
#include <utility>

#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/core/detail/watch.hpp>
#include <atpomdp/core/error.hpp>
#include <atpomdp/domains/files/detail/limits.hpp>
#include <atpomdp/domains/files/detail/occurrence.hpp>
#include <atpomdp/domains/files/detail/overwrites.hpp>
#include <atpomdp/domains/files/detail/parse.hpp>
#include <atpomdp/domains/files/detail/pomdp_names.hpp>
#include <atpomdp/domains/files/detail/reward_rules.hpp>
#include <atpomdp/domains/files/detail/rewards.hpp>

namespace atpomdp::detail {
namespace {

constexpr std::size_t kStatementsPerNote = 1024;

class Parser {
 public:
  explicit Parser(const Source& source) : source_{source}, lexer_{source.text} {}

  Tables parse() {
    try {
      while (!lexer_.next().empty()) read_statement();
      statement_ = lexer_.place();
      begin_body();
    } catch (const InputError& error) {
      for (const PomdpNames* names : {&states_, &actions_, &observations_}) {
        if (const auto cause = names->swallowed_statement())
          throw InputError{fmt::format("{}. The cause may be {}", error.what(), *cause)};
      }
      throw;
    }
    for (const PomdpNames* names : {&states_, &actions_, &observations_}) names->judge_suspects();
    return finish();
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const { source_.fail(lexer_.place(), cause); }

  [[noreturn]] void fail_expecting(std::string_view wanted) const {
    if (lexer_.next().empty())
      fail(fmt::format("the file is cut off: it ends where {} should be", wanted));
    fail(fmt::format("expected {}, but found {}", wanted, in_quotes(lexer_.next())));
  }

  bool take_keyword(std::string_view keyword) {
    if (!is_keyword(lexer_.next(), keyword)) return false;
    lexer_.take();
    return true;
  }

  void read_statement() {
    statement_ = lexer_.place();
    if (++statements_ % kStatementsPerNote == 0) {
      Watch::note_set_up("the model from its file", static_cast<double>(statement_) /
                                                        static_cast<double>(source_.text.size()));
    }
    if (starts_like_a_number(lexer_.next())) {
      (void)source_.number(statement_, lexer_.next());
      fail(fmt::format("too many numbers: {} is left over", in_quotes(lexer_.next())));
    }
    const std::string_view word = lexer_.take();
    const auto is = [&](std::string_view keyword) { return is_keyword(word, keyword); };
    if (is("start")) return read_start();
    if (lexer_.take_colon()) {
      if (is("T")) return read_transitions();
      if (is("O")) return read_observations();
      if (is("R")) return read_rewards();
      if (is("discount")) return read_discount();
      if (is("values")) return read_values();
      if (is("states")) return read_names(states_, limits::kStates);
      if (is("actions")) return read_names(actions_, limits::kActions);
      if (is("observations")) return read_names(observations_, limits::kObservations);
    }
    source_.fail(statement_,
                 (lexer_.next().empty() ? "the file is cut off: " : "") + not_a_statement(word));
  }

  // ---- The header

  void once(bool given, std::string_view what) const {
    if (given) source_.fail(statement_, fmt::format("{}: is given twice", what));
  }

  void read_discount() {
    once(discount_.has_value(), "discount");
    if (lexer_.at_statement()) fail_expecting("the discount");
    discount_ = source_.discount(lexer_.place(), lexer_.next());
    lexer_.take();
  }

  void read_values() {
    once(costs_.has_value(), "values");
    costs_ = is_keyword(lexer_.next(), "cost") || is_keyword(lexer_.next(), "costs");
    if (take_keyword("rewards") || take_keyword("costs")) {
      source_.warn(statement_, fmt::format("the format's word is '{}', with no s",
                                           *costs_ ? "cost" : "reward"));
    } else if (!take_keyword("reward") && !take_keyword("cost")) {
      fail_expecting("reward or cost");
    }
  }

  void read_names(PomdpNames& names, std::size_t limit) {
    const std::string kinds = names.list().kind() + "s";
    once(names.size() > 0, kinds);
    if (transitions_)
      source_.fail(statement_, fmt::format("{}: must come before T:, O: and R:", kinds));
    names.read(lexer_, statement_, limit);
    source_.check_limit(statement_, static_cast<double>(states_.size()) * actions_.size(),
                        limits::kRows, "pairs of a state and an action");
  }

  void read_start() {
    once(start_given_, "start");
    if (states_.size() == 0) source_.fail(statement_, "start: must come after states:");
    if (start_) source_.fail(statement_, "start: must come before any reset");
    start_given_ = true;
    const bool include = take_keyword("include");
    const bool exclude = !include && take_keyword("exclude");
    if (!lexer_.take_colon()) fail_expecting("a colon after start");
    if (lexer_.at_statement()) fail_expecting("the start belief");
    if (include || exclude) return read_start_states(include, false);
    if (!states_.list().lists(lexer_.next()) && take_keyword("uniform")) return;

    PomdpLexer ahead = lexer_;
    const std::optional<double> index = whole_number(ahead.take());
    const bool one_index =
        index && !starts_like_a_number(ahead.next()) && (states_.size() > 1 || *index == 0);
    if (one_index || !starts_like_a_number(lexer_.next())) return read_start_states(true, true);
    read_row(states_, &Source::probability);
    double sum = 0;
    for (const Entry& entry : row_) sum += entry.probability;
    if (!sums_to_one(sum) && !starts_like_a_number(lexer_.next())) {
      source_.fail(statement_, fmt::format("the start belief sums to {:.10g}, not 1", sum));
    }
    if (sum > 0) start_ = Belief{row_};
  }

  void read_start_states(bool include, bool one_expected) {
    std::vector<double> weights(states_.size(), include ? 0 : 1);
    std::size_t count = 0;
    bool has_repeat = false;
    for (; !lexer_.at_statement(); lexer_.take(), ++count) {
      double& weight = weights[states_.find(lexer_.place(), lexer_.next())];
      if (weight == (include ? 1 : 0) && !std::exchange(has_repeat, true)) {
        source_.warn(lexer_.place(), fmt::format("the start state {} is repeated, and counts once",
                                                 in_quotes(lexer_.next())));
      }
      weight = include ? 1 : 0;
    }
    if (std::ranges::count(weights, 1) == 0)
      source_.fail(statement_, "start exclude: leaves no state");
    if (one_expected && count > 1)
      source_.warn(statement_, "several states after start: are read as start include:");
    start_ = Belief::from_dense(weights);
  }

  const Belief& start() {
    if (!start_) start_ = Belief::from_dense(std::vector<double>(states_.size(), 1));
    return *start_;
  }

  // ---- The body

  [[nodiscard]] bool is_mdp() const { return observations_.size() == 0; }

  void begin_body() {
    if (transitions_) return;
    for (const PomdpNames* names : {&states_, &actions_}) {
      if (names->size() == 0)
        source_.fail(statement_, fmt::format("the header has no {}s:", names->list().kind()));
    }
    transitions_.emplace(source_, states_.size(), actions_.size(), states_.size());
    sensor_.emplace(source_, states_.size(), actions_.size(),
                    is_mdp() ? states_.size() : observations_.size());
    if (is_mdp()) sensor_->fill_diagonal({kEvery, kEvery, 0});
  }

  Index read_index(PomdpNames& names) {
    if (lexer_.next().empty() || lexer_.next() == ":")
      fail_expecting(fmt::format("the {}", names.list().kind()));
    const std::size_t place = lexer_.place();
    const std::string_view word = lexer_.take();
    return word == "*" ? kEvery : names.find(place, word);
  }

  using Convert = double (Source::*)(std::size_t, std::string_view) const;

  // One number of `count`, after `before` others.
  double read_number(Convert convert, std::size_t before = 0, std::size_t count = 1) {
    if (!starts_like_a_number(lexer_.next()) && lexer_.at_statement()) {
      source_.fail(
          statement_,
          fmt::format("{}too few numbers: {} of {}",
                      lexer_.next().empty() ? "the file is cut off, with " : "", before, count));
    }
    const std::size_t place = lexer_.place();
    const std::string_view word = lexer_.take();
    if ((word == "-" || word == "+") && starts_like_a_number(lexer_.next()))
      return (source_.*convert)(place, std::string{word} += lexer_.take());
    return (source_.*convert)(place, word);
  }

  // The number that ends a statement about one cell. POMDPFiles.jl puts a colon before it.
  double read_cell(Convert convert) {
    if (lexer_.take_colon() && !std::exchange(had_last_colon_, true))
      source_.warn(statement_, "the format has no colon before the number, so it is ignored");
    return read_number(convert);
  }

  // Leaves the non-zeros of one row of a matrix in row_.
  void read_row(PomdpNames& names, Convert convert, std::size_t row = 0, std::size_t rows = 1) {
    const Index columns = names.size();
    row_.clear();
    for (Index column = 0; column < columns; ++column) {
      const double value = read_number(convert, row * columns + column, rows * columns);
      if (value != 0) row_.push_back({column, value});
    }
    if (row + 1 < rows) return;
    names.clear_all();
    if (rows > 1) states_.clear_all();
  }

  void read_transitions() {
    begin_body();
    read_probabilities(*transitions_, states_, overwrites_[0]);
  }

  void read_observations() {
    begin_body();
    if (is_mdp()) source_.fail(statement_, "O: needs observations: in the header");
    read_probabilities(*sensor_, observations_, overwrites_[1]);
  }

  void read_probabilities(WrittenRows& table, PomdpNames& columns, Overwrites& overwrites) {
    WrittenRows::Where where{kEvery, read_index(actions_), statement_};
    const bool matrix = !lexer_.take_colon();
    if (!matrix) where.row = read_index(states_);
    const bool is_cell = !matrix && lexer_.take_colon();
    const Index column = is_cell ? read_index(columns) : kEvery;
    overwrites.note(std::array{where.action, where.row, column}, statement_);
    if (is_cell) return table.set(where, column, read_cell(&Source::probability));
    if (take_keyword("uniform")) return table.fill(where, 1.0 / columns.size());
    if (columns.size() == states_.size() && take_keyword("identity"))
      return table.fill_diagonal(where);
    if (&columns == &states_ && take_keyword("reset"))
      return table.assign(where, start().entries());
    const Index rows = matrix ? states_.size() : 1;
    for (Index row = 0; row < rows; ++row) {
      if (matrix) where = {row, where.action, lexer_.place()};
      read_row(columns, &Source::probability, row, rows);
      table.assign(where, row_);
    }
  }

  void read_rewards() {
    begin_body();
    const std::array<PomdpNames*, 4> parts{&actions_, &states_, &states_, &observations_};
    const std::size_t last = is_mdp() ? 2 : 3;
    RewardRules::Key key{read_index(actions_), kEvery, kEvery, kEvery};
    std::size_t given = 1;
    for (; given <= last && lexer_.take_colon(); ++given) key[given] = read_index(*parts[given]);
    if (PomdpLexer ahead = lexer_; ahead.take_colon()) {
      const bool is_number = starts_like_a_number(ahead.take());
      if (is_mdp()) fail("this R: names an observation, but the header has no observations:");
      if (!is_number) fail("R: has too many parts");
    }
    overwrites_[2].note(key, statement_);
    if (given > last) return rewards_->set(key, read_cell(&Source::number));
    if (given + 1 < last) fail_expecting("':' and a state");

    rewards_->set(key, 0);  // so that only the non-zeros need rules
    const Index rows = given < last ? states_.size() : 1;
    for (Index row = 0; row < rows; ++row) {
      if (given < last) key[given] = row;
      read_row(*parts[last], &Source::number, row, rows);
      for (const auto& [column, value] : row_) {
        key[last] = column;
        rewards_->set(key, value);
      }
    }
  }

  SparseRows resolve(WrittenRows& table, char letter) const {
    return std::move(table).resolve([&](const WrittenRows::Where& where, double sum) {
      source_.fail(where.place,
                   fmt::format("the {} row of action {} and state {} sums to {:.10g}, not 1{}",
                               letter, in_quotes(actions_.list().name(where.action)),
                               in_quotes(states_.list().name(where.row)), sum,
                               where.place == source_.text.size()
                                   ? "; it is never given, so the file may be cut off"
                                   : ""));
    });
  }

  Tables finish() {
    Tables tables;
    tables.transitions = resolve(*transitions_, 'T');
    tables.observations = resolve(*sensor_, 'O');
    if (!discount_) source_.warn(0, "there is no discount:, so it is 1");
    if (!costs_) source_.warn(0, "there is no values:, so they are rewards");
    tables.discount = discount_.value_or(1);
    tables.start = start();
    tables.state_names = states_.list().all();
    tables.action_names = actions_.list().all();
    tables.observation_names = is_mdp() ? tables.state_names : observations_.list().all();
    if (is_mdp()) {
      tables.visible.resize(states_.size());
      std::iota(tables.visible.begin(), tables.visible.end(), 0);
    }
    const auto reward = [rules = rewards_, costs = costs_.value_or(false)](
                            Index state, Action action, Index next, Index seen) {
      const double value = rules->at({action, state, next, seen});
      return costs ? 0 - value : value;
    };
    set_rewards(source_, tables, {reward, rewards_->reads(2), rewards_->reads(3)});
    for (const Overwrites& overwrites : overwrites_) overwrites.warn(source_);
    const Occurrence occurs{tables};
    warn_of_absent(source_, states_.place(), states_.list(), occurs.states);
    warn_of_absent(source_, observations_.place(), observations_.list(), occurs.observations);
    return tables;
  }

  const Source& source_;
  PomdpLexer lexer_;
  std::size_t statement_ = 0;  // where the current one begins
  std::size_t statements_ = 0;
  std::optional<double> discount_;
  std::optional<bool> costs_;
  PomdpNames states_{source_, "state"};
  PomdpNames actions_{source_, "action"};
  PomdpNames observations_{source_, "observation"};
  bool had_last_colon_ = false;
  bool start_given_ = false;
  std::optional<Belief> start_;
  std::optional<WrittenRows> transitions_;
  std::optional<WrittenRows> sensor_;
  std::shared_ptr<RewardRules> rewards_ = std::make_shared<RewardRules>();
  std::array<Overwrites, 3> overwrites_;  // of T, O and R
  std::vector<Entry> row_;
};

}  // namespace

Tables parse_pomdp(const Source& source) { return Parser{source}.parse(); }

}  // namespace atpomdp::detail
