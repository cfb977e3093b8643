#pragma once

#include <cstddef>
#include <vector>

#include <atpomdp/core/table_model.hpp>
#include <atpomdp/domains/files/detail/name_list.hpp>

// A name that is declared but can never occur is often the only sign of a slip elsewhere.
namespace atpomdp::detail {

// For each state and observation, whether some episode from the model's start can meet it.
struct Occurrence {
  explicit Occurrence(const Tables& tables);

  std::vector<bool> states;
  std::vector<bool> observations;
};

// Values that are only counted get no warning, since a grid often has numbers to spare.
void warn_of_absent(const Source& source, std::size_t place, const NameList& names,
                    const std::vector<bool>& occurs);

}  // namespace atpomdp::detail
