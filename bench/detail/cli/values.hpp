#pragma once

#include <string>
#include <vector>

#include <atpomdp/bench/detail/cli/reading.hpp>
#include <atpomdp/catalog/catalog.hpp>

// What an option takes. Its type name, which --help shows, says so.
namespace atpomdp::detail {

inline constexpr const char* kModelType = "MODEL";  // a built-in name, or a file
inline constexpr const char* kSolverType = "SOLVER";
inline constexpr const char* kAssignmentType = "KEY=VALUE";  // of a model's parameter

// A word that may stand somewhere, and what it means.
struct Candidate {
  std::string word;
  std::string help{};
};

// Such as N, DURATION or FILE.
std::string type_name_of(const Parameter& parameter);

// The names that the option can take. Those of a setting are the chosen solver's, if one is chosen.
// A type name such as "a|b" lists its own.
std::vector<Candidate> named_values(const Catalog& catalog, const Reading& reading,
                                    const CLI::Option& option);

bool takes_a_file(const CLI::Option& option);

// Whether the option is one of `plan`'s flags for the solvers' settings.
bool is_setting_flag(const CLI::Option& option);
inline constexpr const char* kSettingsGroup =
    "Solver settings (`list` says which solver takes which)";

// The solver's setting that has this flag, or null.
const Setting* setting_of_flag(const ListedSolver& solver, const std::string& name);

}  // namespace atpomdp::detail
