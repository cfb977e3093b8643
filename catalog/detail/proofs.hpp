#pragma once

#include <atomic>
#include <iosfwd>
#include <span>
#include <string>
#include <vector>

#include <atpomdp/catalog/detail/certificate_file.hpp>
#include <atpomdp/catalog/detail/solver_table.hpp>
#include <atpomdp/catalog/detail/start.hpp>
#include <atpomdp/solvers/exact/detail/solve.hpp>

// The certificates and policies of decisions and solutions, for the command line and Python alike.
// Each function that writes one gives its warnings, and throws InputError if there is none to
// write.
namespace atpomdp::detail {

// Throws InputError unless the solver has true bounds with these settings, which are complete.
void check_certifiable(const SolverTable& solvers, const std::string& solver,
                       const Parameters& settings);

// The start's history if it has one, and otherwise its belief.
Origin origin_of(const AnyModel& model, const Start& start);

// An agent between act() and observe().
struct MadeDecision {
  const Agent<AnyModel>& agent;
  const Decision& decision;
  std::span<const Skip> skips;
  Origin origin;  // if it does not lead to the agent's belief, that is spelt out
  std::uint64_t memory;
};

// `cancel` ends any new search that the proof needs.
std::vector<std::string> write_certificate(const AnyModel& model, const MadeDecision& made,
                                           const std::atomic<bool>* cancel, std::ostream& out);

struct MadeSolution {
  const Belief& belief;
  const SolveOptions& options;
  const Solution& solution;
};

std::vector<std::string> write_certificate(const AnyModel& model, const MadeSolution& made,
                                           std::ostream& out);
void write_policy(const AnyModel& model, const MadeSolution& made, std::ostream& out);

}  // namespace atpomdp::detail
