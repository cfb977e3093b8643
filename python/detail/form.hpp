#pragma once

#include <cstdint>
#include <span>
#include <string>

#include <atpomdp/core/any_value.hpp>
#include <atpomdp/python/detail/gil.hpp>

namespace atpomdp::python {

// The bits of one real, or of one integer, in a value of a compiled model.
using Word = std::uint64_t;
inline constexpr std::size_t kMostWords = 64;  // of one value

// How the states, the observations or the actions of a Python class lie in an AnyValue.
struct Form {
  enum class Kind {
    object,  // any Python object
    index,   // a number below `size`
    words,   // `size` words, which Python sees as bytes
  };

  Kind kind = Kind::object;
  std::size_t size = 0;
  const char* noun = "value";

  // These two need the GIL.
  [[nodiscard]] nb::object to_python(const AnyValue& value) const;
  [[nodiscard]] AnyValue from_python(nb::handle object) const;

  [[nodiscard]] std::span<const Word> words_of(const AnyValue& value) const;
  [[nodiscard]] AnyValue from_words(const Word* words) const;

  // Equal values have equal keys. It takes the GIL if it needs it.
  [[nodiscard]] std::uint64_t key(const AnyValue& value) const;
};

// The rest need the GIL.

// A 64-bit key of a value's contents. Python's own hash will not do: -1 and -2 share one, and that
// of a text differs between processes.
std::uint64_t key_of(nb::handle object);

// Throws TypeError unless the object is an integer, and InputError unless it is below `count`.
Index index_from(nb::handle object, std::size_t count, const char* noun);

// Its repr, cut short.
std::string shown(nb::handle object);

}  // namespace atpomdp::python
