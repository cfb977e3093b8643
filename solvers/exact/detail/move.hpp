#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <atpomdp/core/types.hpp>

namespace atpomdp::detail {

// A set of states. Beliefs and alpha vectors over it are short dense vectors, which line up with
// each other, so comparing two of them is a plain vector loop.
struct Support {
  std::uint32_t id;
  std::span<const Index> states;
  std::size_t size;  // of its vectors: the states, and padding
};

// The model's rows for one support and action, renumbered for those vectors.
struct Move {
  struct Flow {
    std::uint32_t from;  // a position in the support
    std::uint32_t to;    // a position among the reached states
    double probability;
  };
  struct Reading {
    Index observation;
    bool shows_state;  // only one of the reached states can give it
    const Support* support;
    // For each of its positions, the reached state. Null if that is at the same position.
    const std::uint32_t* sources;
    const double* likelihoods;
  };

  std::span<const double> rewards;
  std::span<const Flow> flows;
  std::size_t reached;  // the size of a vector over the reached states, whose last is always empty
  std::span<const Reading> readings;

  void predict(std::span<const double> belief, std::vector<double>& predicted) const;
};

// Bayes' rule. Returns the observation's probability; if that is 0, the posterior means nothing.
double weigh(const Move::Reading& reading, std::span<const double> predicted,
             std::vector<double>& posterior);

double dot(std::span<const double> first, const double* second);

}  // namespace atpomdp::detail
