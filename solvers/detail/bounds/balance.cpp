#include <atpomdp/solvers/detail/bounds/balance.hpp>

#include <algorithm>
#include <span>

namespace atpomdp::detail {

Round Balance::next(Round last) const {
  const std::span records = std::span{records_}.first(static_cast<std::size_t>(last) + 1);
  return static_cast<Round>(std::ranges::max_element(records, {}, &Record::credit) -
                            records.begin());
}

void Balance::note(Round round, double gain, double work, Round last) {
  // A record fades over a quarter of all its work, so the large gains of the start do not linger.
  Record& own = records_[static_cast<std::size_t>(round)];
  own.all_work += work;
  const double kept = own.all_work / (own.all_work + 4 * work);
  own.gain = kept * own.gain + std::max(gain, 0.0);
  own.work = kept * own.work + work;
  own.credit -= work;

  const std::span records = std::span{records_}.first(static_cast<std::size_t>(last) + 1);
  double best = 1e-300;
  for (const Record& record : records) {
    if (record.work > 0) best = std::max(best, record.gain / record.work);
  }
  // No kind is ever starved, since its turn may come. One that is untried counts as the best.
  const auto claim = [&](const Record& record) {
    return record.work > 0 ? std::max(0.1, record.gain / record.work / best) : 1;
  };
  double claims = 0;
  for (const Record& record : records) claims += claim(record);
  for (Record& record : records) record.credit += work * claim(record) / claims;
}

}  // namespace atpomdp::detail
