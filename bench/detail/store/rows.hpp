#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <atpomdp/bench/detail/episode/trial.hpp>

// The tables that grow with the trials. A row's struct is also its layout in the journal,
// so a new column goes at its end.
namespace atpomdp::detail {

// The version of the results file, and of its journal, that this program writes.
inline constexpr std::int64_t kFormatVersion = 2;

// A new table goes at the end, so that an older journal holds the first few.
enum class Table : std::size_t {
  trials,
  steps,
  bounds,
  beliefs,
  failures,
  actions,
  observations,
  maps
};

inline constexpr std::array kTables{Table::trials,       Table::steps,    Table::bounds,
                                    Table::beliefs,      Table::failures, Table::actions,
                                    Table::observations, Table::maps};

#pragma pack(push, 1)

// Every row starts with its key, and tables are kept in the order of their keys.
struct TrialKey {
  std::int32_t case_index;
  std::int32_t trial;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads the defaulted comparison
  friend auto operator<=>(const TrialKey&, const TrialKey&) = default;
};

struct TrialRow {
  static constexpr Table kTable = Table::trials;
  TrialKey key;
  double discounted_return;
  std::int32_t steps;
  std::int32_t certified;
  std::int32_t skipped;
  std::int64_t recoveries;
  double plan_seconds;
  double check_seconds;
  double total_seconds;
  double setup_seconds;
  double wall_seconds;
  std::int32_t last_x;
  std::int32_t last_y;
  std::int32_t rank;
  std::int32_t restricted;
  double controlled_return;
  std::int32_t launch;  // −1 if a file of format 1 does not tell
};

struct StepRow {
  static constexpr Table kTable = Table::steps;
  TrialKey key;
  std::int32_t step;
  std::int32_t action;
  std::int64_t observation;
  double reward;
  std::int8_t certified;
  std::int8_t guarantee;
  double regret_bound;
  std::int64_t closed_edges;
  std::int64_t simulations;
  std::int64_t nodes;
  std::int64_t bytes;
  std::int8_t skipped;
  std::int8_t optimal;
  std::int32_t x;
  std::int32_t y;
  double seconds;
  double check_seconds;
  std::int8_t restricted;
  std::int32_t target_x;
  std::int32_t target_y;
};

struct BoundRow {
  static constexpr Table kTable = Table::bounds;
  TrialKey key;
  std::int32_t step;
  std::int32_t action;
  double lower;
  double upper;
};

struct BeliefRow {
  static constexpr Table kTable = Table::beliefs;
  TrialKey key;
  std::int32_t step;
  std::int32_t x;
  std::int32_t y;
  double probability;
};

struct FailureRow {
  static constexpr Table kTable = Table::failures;
  TrialKey key;
  std::uint64_t seed;
  std::array<char, 400> cause;  // UTF-8, padded with zeros
};

// One number of an action or an observation.
template <Table kWhich>
struct NumberRow {
  static constexpr Table kTable = kWhich;
  TrialKey key;
  std::int32_t step;
  std::int32_t component;
  double value;
};

// A cell that is not blank, on the map of one trial.
struct MapRow {
  static constexpr Table kTable = Table::maps;
  TrialKey key;
  std::int32_t x;
  std::int32_t y;
  std::array<char, 1> letter;
};

#pragma pack(pop)

struct Column {
  enum class Kind : char { integer = 'i', natural = 'u', real = 'f', text = 'S' };  // as in NumPy

  std::string name;
  Kind kind = Kind::real;
  std::size_t size = 0;
  std::size_t offset = 0;
  std::int64_t since = 1;  // the first version that has it
};

struct Schema {
  std::string name;
  std::vector<Column> columns;
  std::size_t row_size = 0;
  std::size_t key_size = 0;  // of the first columns, in which no two rows are alike
  std::int64_t since = 1;    // an earlier version has no rows

  // What a row of an earlier version holds in the columns that it lacks: NaN if they are real, and
  // otherwise 0.
  [[nodiscard]] std::string blank_row() const;
};

const Schema& schema(Table table);

// Gives the bytes of one row at each call, valid until the next, and null at the end.
using RowStream = std::function<const char*()>;

// One stream in key order from several that are each in key order.
RowStream merged(std::vector<RowStream> streams);

template <class Value>
Value from_bytes(const char* bytes) {
  Value value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

template <class Value>
std::string_view as_bytes(const Value& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

// The rows of some whole trials.
class Rows {
 public:
  void add_trial(TrialKey key, const TrialRecord& record, double wall_seconds, int rank,
                 int launch = 0);
  void add_failure(TrialKey key, std::uint64_t seed, std::string_view cause);

  [[nodiscard]] const std::string& bytes(Table table) const {
    return bytes_[static_cast<std::size_t>(table)];
  }
  [[nodiscard]] std::size_t count(Table table) const {
    return bytes(table).size() / schema(table).row_size;
  }
  [[nodiscard]] std::size_t total_bytes() const;

  // A 32-bit count for each table, and then the rows of each.
  [[nodiscard]] std::string packed() const;
  void add_packed(std::string_view packed);

 private:
  template <class Row>
  void add(const Row& row) {
    bytes_[static_cast<std::size_t>(Row::kTable)] += as_bytes(row);
  }
  template <Table kWhich>
  void add_numbers(TrialKey key, std::int32_t step, const std::vector<double>& numbers);
  void add_step(TrialKey key, std::int32_t step, const StepRecord& record);
  void add_map(TrialKey key, const std::vector<std::string>& map);

  std::array<std::string, kTables.size()> bytes_;
};

}  // namespace atpomdp::detail
