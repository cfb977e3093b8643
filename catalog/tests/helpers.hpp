#pragma once

#include <algorithm>
#include <bit>
#include <string>

#include <atpomdp/catalog/catalog.hpp>
#include <atpomdp/catalog/tests/models.hpp>
#include <atpomdp/solvers/tests/enumeration.hpp>

namespace atpomdp::testing {

inline const Catalog& catalog() {
  static const Catalog built_in;
  return built_in;
}

// Bit for bit, but for time and memory.
inline bool alike(const Decision& first, const Decision& second) {
  const auto bits = [](Interval value) {
    return std::pair{std::bit_cast<std::uint64_t>(value.lower),
                     std::bit_cast<std::uint64_t>(value.upper)};
  };
  return first.action == second.action && first.guarantee == second.guarantee &&
         first.nodes == second.nodes && first.closed_edges == second.closed_edges &&
         first.particle_steps == second.particle_steps &&
         std::ranges::equal(first.bounds, second.bounds, {}, bits, bits);
}

// The InputError that the call throws, or an empty one.
template <class Call>
InputError error_of(Call call) {
  try {
    call();
  } catch (const InputError& error) {
    return error;
  }
  return InputError{""};
}

template <class Call>
std::string refusal(Call call) {
  return error_of(call).what();
}

template <class Call>
std::string key_at_fault(Call call) {
  return std::string{error_of(call).key()};
}

}  // namespace atpomdp::testing
