#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <ranges>
#include <span>
#include <tuple>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include <atpomdp/core/detail/fields.hpp>

// Looks inside a model's states, observations and actions, so that it need not describe them.
namespace atpomdp::detail {

template <class T, template <class...> class Template>
inline constexpr bool kIsA = false;
template <template <class...> class Template, class... Arguments>
inline constexpr bool kIsA<Template<Arguments...>, Template> = true;

template <class T>
concept Container =
    std::ranges::forward_range<const T> && !std::same_as<std::ranges::range_value_t<const T>, T>;

// It has data() and size(), as a vector does. A matrix of Eigen's has those, but no iterators.
template <class T>
concept Buffer = requires(const T& value) {
  std::span{value.data(), static_cast<std::size_t>(value.size())};
};

template <Buffer T>
auto elements_of(const T& value) {
  return std::span{value.data(), static_cast<std::size_t>(value.size())};
}

// Calls visit(part) for each element or member. Gives false if the type hides them.
template <class T, class Visit>
bool for_each_part(const T& value, Visit visit) {
  if constexpr (Container<T>) {
    for (const std::ranges::range_value_t<const T>& element : value) visit(element);
  } else if constexpr (Buffer<T>) {
    for (const auto& element : elements_of(value)) visit(element);
  } else if constexpr (kIsA<T, std::optional>) {
    if (value) visit(*value);
  } else if constexpr (kIsA<T, std::variant>) {
    std::visit(visit, value);
  } else if constexpr (kIsA<T, std::pair> || kIsA<T, std::tuple>) {
    std::apply([&](const auto&... parts) { (visit(parts), ...); }, value);
  } else if constexpr (requires {
                         { value.imag() } -> std::floating_point;
                       }) {
    visit(value.real());
    visit(value.imag());
  } else {
    return for_each_field(value, visit);
  }
  return true;
}

// Adds the bytes that a copy of the value holds outside itself. Sizes count, not capacities, so
// that the sum repeats. Gives false if some part could not be measured.
template <class T>
bool add_heap_bytes(const T& value, std::size_t& bytes) {
  if constexpr (std::is_trivially_copyable_v<T> || kIsA<T, std::shared_ptr>) {
    return true;
  } else {
    if constexpr (Buffer<T>) {
      const auto elements = elements_of(value);
      // A fixed-size array, or a short string, keeps its elements inside itself.
      const std::less<const void*> before;
      if (before(elements.data(), &value) || !before(elements.data(), &value + 1))
        bytes += elements.size_bytes();
      if constexpr (std::is_trivially_copyable_v<typename decltype(elements)::value_type>)
        return true;
    } else if constexpr (Container<T> && !std::is_array_v<T>) {
      // A list, set or map keeps each element in a node with a few links.
      constexpr std::size_t links = std::ranges::random_access_range<T> ? 0 : 4 * sizeof(void*);
      // NOLINTNEXTLINE(bugprone-sizeof-expression): an element may well be a pointer
      bytes += std::ranges::distance(value) * (sizeof(std::ranges::range_value_t<const T>) + links);
    }
    bool all = true;
    return for_each_part(value, [&](const auto& part) { all &= add_heap_bytes(part, bytes); }) &&
           all;
  }
}

// Appends every number in the value, in order. Gives false if some part could not be read.
template <class T>
bool add_numbers(const T& value, std::vector<double>& numbers) {
  if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T>) {
    numbers.push_back(static_cast<double>(value));
    return true;
  } else if constexpr (std::is_empty_v<T>) {
    return true;
  } else {
    bool all = true;
    return for_each_part(value, [&](const auto& part) { all &= add_numbers(part, numbers); }) &&
           all;
  }
}

}  // namespace atpomdp::detail
