#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <atpomdp/core/model_parts.hpp>
#include <atpomdp/core/parameters.hpp>

namespace atpomdp {

// One setting of a solver, as the command line, experiment files and the manual offer it.
struct Setting : Parameter {
  std::string unset{};  // if it has no default, what holds without it, in words
  std::vector<std::string> choices{};
  // The values that `tune` tries, on any model or only on one with this ability.
  std::vector<std::string> suggested{};
  bool Abilities::*suggested_with = nullptr;
};

// The values that a number may take, and what an optional one means when it is not given.
struct SettingRule {
  double least = -1e300;
  double most = 1e300;
  std::string unset{};
};

namespace detail {

std::string number_text(double number);
// "2GiB", or plain bytes where no unit is exact.
std::string bytes_text(std::uint64_t bytes);

template <class T>
struct Given {
  using Type = T;
};
template <class T>
struct Given<std::optional<T>> {
  using Type = T;
};

}  // namespace detail

// Binds a solver's settings to the members of its struct of options. A setting takes its type from
// the member, and its default from the member's initialiser, so neither is written again.
template <class Options>
class Settings {
 public:
  // A member that is a number, a bool or a string, or an optional one of those.
  template <class Value, class Owner>
  Settings& add(const std::string& name, Value Owner::*member, std::string help,
                const SettingRule& rule = {}) {
    using Given = typename detail::Given<Value>::Type;
    const std::optional<Given> initial = Options{}.*member;
    return add(
        {{name, type_of<Given>(), initial ? text_of(*initial) : "", std::move(help)}, rule.unset},
        [=](Options& options, const Parameters& given) {
          if (given.has(name)) options.*member = read_as<Given>(given, name, rule);
        });
  }

  // A member that is an enumeration. `choices` names its values in order, from 0.
  template <class Enumeration, class Owner>
  Settings& choose(const std::string& name, Enumeration Owner::*member,
                   const std::vector<std::string>& choices, std::string help) {
    const std::string& initial = choices.at(static_cast<std::size_t>(Options{}.*member));
    return add({{name, Parameter::Type::text, initial, std::move(help)}, "", choices},
               [=](Options& options, const Parameters& given) {
                 if (given.has(name))
                   options.*member = static_cast<Enumeration>(given.choice(name, choices));
               });
  }

  // Any other setting. With no `read`, it is one that the agent reads, such as a budget.
  Settings& add(Setting setting, std::function<void(Options&, const Parameters&)> read = {}) {
    list_.push_back(std::move(setting));
    if (read) readers_.push_back(std::move(read));
    return *this;
  }
  Settings& add_all(const std::vector<Setting>& settings) {
    for (const Setting& setting : settings) add(setting);
    return *this;
  }

  // Has `tune` try these values of the setting that was added last. If an ability is given, the
  // setting matters only on models that have it.
  Settings& suggest(std::vector<std::string> values, bool Abilities::*with = nullptr) {
    list_.at(list_.size() - 1).suggested = std::move(values);
    list_.back().suggested_with = with;
    return *this;
  }

  [[nodiscard]] const std::vector<Setting>& list() const { return list_; }

  // Throws InputError, with the setting as its key, for a value that will not do. Members named
  // `threads` and `memory` get the settings of those names, which every solver has.
  [[nodiscard]] Options read(const Parameters& given) const {
    Options options{};
    if constexpr (requires { options.threads = 1; }) {
      if (given.has("threads")) options.threads = static_cast<int>(given.integer("threads"));
    }
    if constexpr (requires { options.memory = std::uint64_t{}; }) {
      if (given.has("memory")) options.memory = given.bytes("memory");
    }
    for (const auto& reader : readers_) reader(options, given);
    return options;
  }

 private:
  template <class T>
  static constexpr Parameter::Type type_of() {
    static_assert(std::is_arithmetic_v<T> || std::same_as<T, std::string>,
                  "a setting is a number, a bool or a string; choose() takes an enumeration");
    using Type = Parameter::Type;
    if (std::same_as<T, bool>) return Type::flag;
    if (std::is_integral_v<T>) return Type::integer;
    return std::is_floating_point_v<T> ? Type::real : Type::text;
  }

  template <class T>
  static std::string text_of(const T& value) {
    if constexpr (std::same_as<T, bool>) {
      return value ? "true" : "false";
    } else if constexpr (std::is_integral_v<T>) {
      return std::to_string(value);
    } else if constexpr (std::is_floating_point_v<T>) {
      return detail::number_text(value);
    } else {
      return value;
    }
  }

  template <class T>
  static T read_as(const Parameters& given, const std::string& name, const SettingRule& rule) {
    if constexpr (std::same_as<T, bool>) {
      return given.flag(name);
    } else if constexpr (std::is_integral_v<T>) {
      // A double holds every whole number up to 2^53.
      const auto within = [](double limit) {
        return static_cast<std::int64_t>(
            std::clamp(limit, std::max(static_cast<double>(std::numeric_limits<T>::min()), -0x1p53),
                       std::min(static_cast<double>(std::numeric_limits<T>::max()), 0x1p53)));
      };
      return static_cast<T>(given.integer(name, within(rule.least), within(rule.most)));
    } else if constexpr (std::is_floating_point_v<T>) {
      return static_cast<T>(given.real(name, rule.least, rule.most));
    } else {
      return given.text(name);
    }
  }

  std::vector<Setting> list_;
  std::vector<std::function<void(Options&, const Parameters&)>> readers_;
};

// Settings that a solver may add, which fill in the budget of each Request.
Setting edge_budget_setting();
Setting simulation_budget_setting();

}  // namespace atpomdp
