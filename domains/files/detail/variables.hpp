#pragma once

#include <array>
#include <concepts>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <atpomdp/domains/files/detail/limits.hpp>
#include <atpomdp/domains/files/detail/name_list.hpp>
#include <atpomdp/domains/files/detail/xml.hpp>

// The variables of a POMDPX file.
namespace atpomdp::detail {

// A state variable counts twice: before the step and after it.
enum class Role { action, previous, current, observation, reward };

struct Variable {
  std::string_view name;
  Role role;
  NameList values;
  bool observed = false;  // fullyObs
  std::size_t place = 0;
};

// A value for each variable, by its number.
using Assignment = std::array<Index, 2 * limits::kVariables>;

// Some variables, whose values together make one index. The last varies fastest.
class Joint {
 public:
  struct Part {
    std::size_t variable;
    Index size;
  };

  void add(std::size_t variable, Index size) { parts_.push_back({variable, size}); }
  [[nodiscard]] const std::vector<Part>& parts() const { return parts_; }

  // A double, so that it can be checked against a limit.
  [[nodiscard]] double size() const {
    double size = 1;
    for (const Part& part : parts_) size *= part.size;
    return size;
  }
  [[nodiscard]] Index count() const { return static_cast<Index>(size()); }

  // `Key` must hold the size.
  template <class Key = Index>
  [[nodiscard]] Key index(const Assignment& values) const {
    Key index = 0;
    for (const auto& [variable, size] : parts_) index = index * size + values[variable];
    return index;
  }

  template <std::unsigned_integral Key>
  void assign(Key index, Assignment& values) const {
    for (auto part = parts_.rbegin(); part != parts_.rend(); ++part) {
      values[part->variable] = index % part->size;
      index /= part->size;
    }
  }

 private:
  std::vector<Part> parts_;
};

class Variables {
 public:
  // A state variable's `current` follows its `previous` directly.
  Variables(const Xml& xml, Xml::Node declarations);

  [[nodiscard]] std::size_t size() const { return all_.size(); }
  [[nodiscard]] const Variable& operator[](std::size_t number) const { return all_[number]; }
  [[nodiscard]] std::size_t find(const Xml& xml, std::string_view name) const;

  // Appends the variables with this role to `joint`.
  [[nodiscard]] Joint with_role(Role role, bool only_observed = false, Joint joint = {}) const;
  // The names of the values, joined by underscores.
  [[nodiscard]] std::string name(const Joint& joint, const Assignment& values) const;

 private:
  void declare(const Xml& xml, Xml::Node node, const char* attribute, Role role,
               const char* prefix);

  std::vector<Variable> all_;
};

}  // namespace atpomdp::detail
