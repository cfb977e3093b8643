#include <atpomdp/solvers/common/detail/integer_map.hpp>

#include <absl/container/flat_hash_map.h>

namespace atpomdp::detail {

// Two threads may each use a table, so tables keep to their own cache lines.
template <class Value>
struct alignas(64) IntegerMap<Value>::Table : absl::flat_hash_map<std::uint64_t, Value> {};

template <class Value>
IntegerMap<Value>::IntegerMap() : table_{std::make_unique<Table>()} {}

template <class Value>
IntegerMap<Value>::IntegerMap(const IntegerMap& other)
    : table_{std::make_unique<Table>(*other.table_)} {}

template <class Value>
IntegerMap<Value>& IntegerMap<Value>::operator=(const IntegerMap& other) {
  if (this != &other) table_ = std::make_unique<Table>(*other.table_);
  return *this;
}

template <class Value>
IntegerMap<Value>::IntegerMap(IntegerMap&& other) noexcept = default;

template <class Value>
IntegerMap<Value>& IntegerMap<Value>::operator=(IntegerMap&& other) noexcept = default;

template <class Value>
IntegerMap<Value>::~IntegerMap() = default;

template <class Value>
std::size_t IntegerMap<Value>::size() const {
  return table_->size();
}

template <class Value>
const Value* IntegerMap<Value>::find(std::uint64_t key) const {
  const auto found = table_->find(key);
  return found == table_->end() ? nullptr : &found->second;
}

template <class Value>
Value& IntegerMap<Value>::find_or_add(std::uint64_t key, const Value& initial) {
  return table_->try_emplace(key, initial).first->second;
}

template <class Value>
void IntegerMap<Value>::clear() {
  if (!table_->empty()) table_->erase(table_->begin(), table_->end());
}

template class IntegerMap<bool>;
template class IntegerMap<double>;
template class IntegerMap<std::size_t>;
template class IntegerMap<std::pair<double, double>>;

}  // namespace atpomdp::detail
