#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

namespace atpomdp::detail {

// A flat hash map from integers. It keeps Abseil out of the installed headers, where it would add a
// fifth to the compile time of every user's file. integer_map.cpp lists the types of value.
template <class Value>
class IntegerMap {
 public:
  IntegerMap();
  IntegerMap(const IntegerMap& other);
  IntegerMap& operator=(const IntegerMap& other);
  IntegerMap(IntegerMap&& other) noexcept;
  IntegerMap& operator=(IntegerMap&& other) noexcept;
  ~IntegerMap();

  [[nodiscard]] std::size_t size() const;
  // Null if the key is absent.
  [[nodiscard]] const Value* find(std::uint64_t key) const;
  // The key's value, which is `initial` if the key is new.
  Value& find_or_add(std::uint64_t key, const Value& initial = {});
  // Keeps the room that it had.
  void clear();

 private:
  struct Table;
  std::unique_ptr<Table> table_;
};

}  // namespace atpomdp::detail
