#pragma once

#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

// The members of a plain struct, found by trying its initialisers. A structured binding that does
// not fit is a hard error, so every shape that could miscount is ruled out first.
namespace atpomdp::detail {

struct ToAnything {
  template <class T>
  operator T() const;
};

template <std::size_t>
using Filler = ToAnything;

struct ToUnion {
  template <class T>
  requires std::is_union_v<T>
  operator T() const;
};

template <class Derived>
struct ToBaseOf {
  template <class T>
  requires(std::is_base_of_v<T, Derived> && !std::is_same_v<T, Derived>) operator T() const;
};

template <class T, std::size_t... kBefore>
constexpr bool has_union_after(std::index_sequence<kBefore...> /*places*/) {
  return requires { T{Filler<kBefore>{}..., ToUnion{}}; };
}

template <class T, std::size_t... kPlaces>
constexpr bool has_union(std::index_sequence<kPlaces...> /*places*/) {
  return (has_union_after<T>(std::make_index_sequence<kPlaces>{}) || ...);
}

template <class T>
concept PlainStruct = std::is_class_v<T> && std::is_aggregate_v<T> && !requires {
  T{ToBaseOf<T>{}};
}
&&!requires { std::tuple_size<T>::value; }
&&!has_union<T>(std::make_index_sequence<24>{});

// Calls visit(member) for each member of a plain struct of up to twelve. Gives whether it is one.
template <class T, class Visit>
bool for_each_field([[maybe_unused]] const T& value, [[maybe_unused]] Visit visit) {
  // clang-format off
#define ATPOMDP_ALL(...) __VA_ARGS__
#define ATPOMDP_FIELDS(empties, ...)                                                              \
  else if constexpr (requires { T{ATPOMDP_ALL empties}; } &&                                      \
                     !requires { T{ATPOMDP_ALL empties, {}}; } &&                                 \
                     !requires { T{ATPOMDP_ALL empties, ToAnything{}}; }) {                       \
    const auto& [__VA_ARGS__] = value;                                                            \
    [&](const auto&... members) { (visit(members), ...); }(__VA_ARGS__);                          \
    return true;                                                                                  \
  }
  if constexpr (!PlainStruct<T>) { return false; }
  ATPOMDP_FIELDS(({}), a)
  ATPOMDP_FIELDS(({}, {}), a, b)
  ATPOMDP_FIELDS(({}, {}, {}), a, b, c)
  ATPOMDP_FIELDS(({}, {}, {}, {}), a, b, c, d)
  ATPOMDP_FIELDS(({}, {}, {}, {}, {}), a, b, c, d, e)
  ATPOMDP_FIELDS(({}, {}, {}, {}, {}, {}), a, b, c, d, e, f)
  ATPOMDP_FIELDS(({}, {}, {}, {}, {}, {}, {}), a, b, c, d, e, f, g)
  ATPOMDP_FIELDS(({}, {}, {}, {}, {}, {}, {}, {}), a, b, c, d, e, f, g, h)
  ATPOMDP_FIELDS(({}, {}, {}, {}, {}, {}, {}, {}, {}), a, b, c, d, e, f, g, h, i)
  ATPOMDP_FIELDS(({}, {}, {}, {}, {}, {}, {}, {}, {}, {}), a, b, c, d, e, f, g, h, i, j)
  ATPOMDP_FIELDS(({}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}), a, b, c, d, e, f, g, h, i, j, k)
  ATPOMDP_FIELDS(({}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}), a, b, c, d, e, f, g, h, i, j, k, l)
#undef ATPOMDP_FIELDS
#undef ATPOMDP_ALL
  // clang-format on
  return false;
}

}  // namespace atpomdp::detail
