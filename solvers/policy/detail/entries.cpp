#include <atpomdp/solvers/policy/detail/entries.hpp>

namespace atpomdp::detail {

SolverEntry<PolicyOptions> policy_entry() {
  Settings<PolicyOptions> settings;
  settings
      .add("horizon", &PolicyOptions::horizon,
           "Makes no difference to this solver, so it need not be given")
      .add({{"policy_file", Parameter::Type::text, "",
             "A policy of `solve -o`, SARSOP's .policy, or pomdp-solve's .alpha"},
            "must be given"},
           [](PolicyOptions& options, const Parameters& given) {
             if (!given.has("policy_file"))
               throw InputError{"solver 'policy' needs policy_file", "policy_file"};
             options.file = given.text("policy_file");
           });
  return {.name = "policy",
          .description = "Plays a policy that was worked out offline",
          .needs = {.explicit_model = true, .own_file = true},
          .settings = settings};
}

}  // namespace atpomdp::detail
