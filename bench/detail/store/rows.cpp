#include <atpomdp/bench/detail/store/rows.hpp>

#include <algorithm>
#include <bit>
#include <queue>
#include <type_traits>
#include <utility>

namespace atpomdp::detail {
namespace {

static_assert(std::endian::native == std::endian::little, "The journal is little-endian");

template <class Value>
constexpr Column::Kind kind_of() {
  if (std::is_floating_point_v<Value>) return Column::Kind::real;
  if (std::is_signed_v<Value>) return Column::Kind::integer;
  return std::is_unsigned_v<Value> ? Column::Kind::natural : Column::Kind::text;
}

template <class Row, class Value>
Column column(const char* name, Value Row::*member, std::int64_t since = 1) {
  const Row row{};
  const auto offset = reinterpret_cast<const char*>(&(row.*member)) - as_bytes(row).data();
  return {name, kind_of<Value>(), sizeof(Value), static_cast<std::size_t>(offset), since};
}

// The first `parts` of the columns tell the rows of one trial apart.
template <class Row>
Schema keyed(const char* name, std::size_t parts, std::vector<Column> columns,
             std::int64_t since = 1) {
  const std::size_t key_size = columns[parts].offset;
  columns.insert(columns.begin(),
                 {column("case", &TrialKey::case_index), column("trial", &TrialKey::trial)});
  return {name, std::move(columns), sizeof(Row), key_size, since};
}

template <Table kWhich>
Schema numbers(const char* name) {
  using Row = NumberRow<kWhich>;
  return keyed<Row>(name, 2,
                    {column("step", &Row::step), column("component", &Row::component),
                     column("value", &Row::value)},
                    2);
}

}  // namespace

const Schema& schema(Table table) {
  static const std::array schemas{
      keyed<TrialRow>(
          "trials", 0,
          {column("return", &TrialRow::discounted_return), column("steps", &TrialRow::steps),
           column("certified", &TrialRow::certified), column("skipped", &TrialRow::skipped),
           column("recoveries", &TrialRow::recoveries),
           column("plan_seconds", &TrialRow::plan_seconds),
           column("check_seconds", &TrialRow::check_seconds),
           column("total_seconds", &TrialRow::total_seconds),
           column("setup_seconds", &TrialRow::setup_seconds),
           column("wall_seconds", &TrialRow::wall_seconds), column("last_x", &TrialRow::last_x),
           column("last_y", &TrialRow::last_y), column("rank", &TrialRow::rank),
           column("restricted", &TrialRow::restricted, 2),
           column("controlled_return", &TrialRow::controlled_return, 2),
           column("launch", &TrialRow::launch, 2)}),
      keyed<StepRow>("steps", 1,
                     {column("step", &StepRow::step),
                      column("action", &StepRow::action),
                      column("observation", &StepRow::observation),
                      column("reward", &StepRow::reward),
                      column("certified", &StepRow::certified),
                      column("guarantee", &StepRow::guarantee),
                      column("regret_bound", &StepRow::regret_bound),
                      column("closed_edges", &StepRow::closed_edges),
                      column("simulations", &StepRow::simulations),
                      column("nodes", &StepRow::nodes),
                      column("bytes", &StepRow::bytes),
                      column("skipped", &StepRow::skipped),
                      column("optimal", &StepRow::optimal),
                      column("x", &StepRow::x),
                      column("y", &StepRow::y),
                      column("seconds", &StepRow::seconds),
                      column("check_seconds", &StepRow::check_seconds),
                      column("restricted", &StepRow::restricted, 2),
                      column("target_x", &StepRow::target_x, 2),
                      column("target_y", &StepRow::target_y, 2)}),
      keyed<BoundRow>("bounds", 2,
                      {column("step", &BoundRow::step), column("action", &BoundRow::action),
                       column("lower", &BoundRow::lower), column("upper", &BoundRow::upper)}),
      keyed<BeliefRow>(
          "beliefs", 3,
          {column("step", &BeliefRow::step), column("x", &BeliefRow::x), column("y", &BeliefRow::y),
           column("probability", &BeliefRow::probability)}),
      keyed<FailureRow>("failures", 0,
                        {column("seed", &FailureRow::seed), column("cause", &FailureRow::cause)}),
      numbers<Table::actions>("actions"),
      numbers<Table::observations>("observations"),
      keyed<MapRow>(
          "maps", 2,
          {column("x", &MapRow::x), column("y", &MapRow::y), column("letter", &MapRow::letter)},
          2)};
  return schemas[static_cast<std::size_t>(table)];
}

std::string Schema::blank_row() const {
  std::string row(row_size, '\0');
  for (const Column& column : columns) {
    if (column.kind == Column::Kind::real)
      as_bytes(kUnknown).copy(&row[column.offset], column.size);
  }
  return row;
}

RowStream merged(std::vector<RowStream> streams) {
  if (streams.size() == 1) return std::move(streams.front());
  struct Head {
    const char* row;
    std::size_t stream;
  };
  const auto later = [](const Head& first, const Head& second) {
    return from_bytes<TrialKey>(first.row) > from_bytes<TrialKey>(second.row);
  };
  // A stream moves on only at the next call, since that ends the life of its last row.
  std::vector<std::size_t> spent;
  for (std::size_t stream = 0; stream < streams.size(); ++stream) spent.push_back(stream);
  std::priority_queue<Head, std::vector<Head>, decltype(later)> heads{later};
  return [streams = std::move(streams), spent, heads]() mutable -> const char* {
    for (const std::size_t stream : spent) {
      if (const char* row = streams[stream]()) heads.push({row, stream});
    }
    spent.clear();
    if (heads.empty()) return nullptr;
    const Head head = heads.top();
    heads.pop();
    spent.push_back(head.stream);
    return head.row;
  };
}

void Rows::add_trial(TrialKey key, const TrialRecord& record, double wall_seconds, int rank,
                     int launch) {
  std::int32_t steps = 0;
  std::int32_t certified = 0;
  std::int32_t skipped = 0;
  std::int32_t restricted = 0;
  for (const StepRecord& step : record.steps) {
    add_step(key, steps++, step);
    certified += step.decision.guarantee == Guarantee::certified ? 1 : 0;
    skipped += step.skipped ? 1 : 0;
    restricted += step.decision.restricted ? 1 : 0;
  }
  add(TrialRow{.key = key,
               .discounted_return = record.discounted_return,
               .steps = steps,
               .certified = certified,
               .skipped = skipped,
               .recoveries = static_cast<std::int64_t>(record.recoveries),
               .plan_seconds = record.plan_seconds,
               .check_seconds = record.check_seconds,
               .total_seconds = record.total_seconds,
               .setup_seconds = record.setup_seconds,
               .wall_seconds = wall_seconds,
               .last_x = record.last_cell.x,
               .last_y = record.last_cell.y,
               .rank = rank,
               .restricted = restricted,
               .controlled_return = record.controlled_return,
               .launch = launch});
  add_map(key, record.map);
}

void Rows::add_map(TrialKey key, const std::vector<std::string>& map) {
  auto y = static_cast<std::int32_t>(map.size());
  for (const std::string& row : map) {
    for (std::int32_t x = 1; x <= std::ssize(row); ++x) {
      if (row[x - 1] != '.') add(MapRow{key, x, y, {row[x - 1]}});
    }
    --y;
  }
}

template <Table kWhich>
void Rows::add_numbers(TrialKey key, std::int32_t step, const std::vector<double>& numbers) {
  std::int32_t component = 0;
  for (const double value : numbers) add(NumberRow<kWhich>{key, step, component++, value});
}

void Rows::add_step(TrialKey key, std::int32_t step, const StepRecord& record) {
  const Decision& decision = record.decision;
  const std::int32_t first_action = decision.drawn_action.has_value() ? -1 : 0;
  add(StepRow{.key = key,
              .step = step,
              .action = first_action + static_cast<std::int32_t>(decision.action),
              .observation = record.observation,
              .reward = record.reward,
              .certified = static_cast<std::int8_t>(decision.guarantee == Guarantee::certified),
              .guarantee = static_cast<std::int8_t>(decision.guarantee),
              .regret_bound = decision.regret_bound.value_or(kUnknown),
              .closed_edges = static_cast<std::int64_t>(decision.closed_edges),
              .simulations = static_cast<std::int64_t>(decision.simulations),
              .nodes = static_cast<std::int64_t>(decision.nodes),
              .bytes = static_cast<std::int64_t>(decision.bytes),
              .skipped = static_cast<std::int8_t>(record.skipped),
              .optimal = static_cast<std::int8_t>(record.optimal),
              .x = record.cell.x,
              .y = record.cell.y,
              .seconds = decision.seconds,
              .check_seconds = record.check_seconds,
              .restricted = static_cast<std::int8_t>(decision.restricted),
              .target_x = record.target_cell.x,
              .target_y = record.target_cell.y});
  std::int32_t action = first_action;
  for (const auto& [lower, upper] : decision.bounds) {
    const bool allowed = upper != kNotAllowed;
    add(BoundRow{key, step, action++, allowed ? lower : kUnknown, allowed ? upper : kUnknown});
  }
  add_numbers<Table::actions>(key, step, record.action_numbers);
  add_numbers<Table::observations>(key, step, record.observation_numbers);
  for (const auto& [cell, probability] : record.belief) {
    add(BeliefRow{key, step, cell.x, cell.y, probability});
  }
}

void Rows::add_failure(TrialKey key, std::uint64_t seed, std::string_view cause) {
  FailureRow row{key, seed, {}};
  std::size_t length = std::min(cause.size(), row.cause.size() - 1);
  const auto inside_letter = [&] {
    return length < cause.size() && (cause[length] & 0xC0) == 0x80;
  };
  while (length > 0 && inside_letter()) --length;
  cause.copy(row.cause.data(), length);
  add(row);
}

std::size_t Rows::total_bytes() const {
  std::size_t total = 0;
  for (const std::string& table : bytes_) total += table.size();
  return total;
}

std::string Rows::packed() const {
  std::string all;
  for (const Table table : kTables) all += as_bytes(static_cast<std::uint32_t>(count(table)));
  for (const std::string& table : bytes_) all += table;
  return all;
}

void Rows::add_packed(std::string_view packed) {
  std::string_view rows = packed.substr(kTables.size() * sizeof(std::uint32_t));
  for (std::size_t at = 0; at < kTables.size(); ++at) {
    const std::size_t size = from_bytes<std::uint32_t>(&packed[at * sizeof(std::uint32_t)]) *
                             schema(kTables[at]).row_size;
    bytes_[at] += rows.substr(0, size);
    rows.remove_prefix(size);
  }
}

}  // namespace atpomdp::detail
