#include <atpomdp/core/any_model.hpp>

#include <fmt/format.h>

#include <atpomdp/core/parameters.hpp>

namespace atpomdp {

AnyModel::AnyModel(std::shared_ptr<const detail::ErasedModel> erased, const Abilities& abilities,
                   std::size_t actions, double discount, Interval reward_range)
    : erased_{std::move(erased)},
      abilities_{abilities},
      actions_{actions},
      discount_{discount},
      reward_range_{reward_range} {
  check();
}

void AnyModel::check() const {
  if (actions_ == 0 && !abilities_.continuous_actions)
    throw InputError{"a model needs at least one action"};
  if (!(discount_ >= 0 && discount_ <= 1))
    throw InputError{"the discount must be from 0 to 1", "discount"};
}

std::string AnyModel::state_name(const State& state) const { return erased_->state_name(state); }

std::string AnyModel::action_name(const AnyAction& action) const {
  return erased_->action_name(action);
}

std::string AnyModel::observation_name(const Observation& observation) const {
  return erased_->observation_name(observation);
}

std::vector<double> AnyModel::action_numbers(const AnyAction& action) const {
  return erased_->action_numbers(action);
}

std::vector<double> AnyModel::observation_numbers(const Observation& observation) const {
  return erased_->observation_numbers(observation);
}

AnyAction AnyModel::parse_action(const std::string& text) const {
  return erased_->parse_action(text);
}

AnyModel::Observation AnyModel::parse_observation(const std::string& text) const {
  return erased_->parse_observation(text);
}

std::vector<std::string> AnyModel::map() const { return erased_->map(); }
Cell AnyModel::cell(const State& state) const { return erased_->cell(state); }
Cell AnyModel::target_cell(const State& state) const { return erased_->target_cell(state); }
std::vector<std::string> AnyModel::warnings() const { return erased_->warnings(); }

namespace detail {

std::string numbers_as_name(const std::vector<double>& numbers) {
  constexpr std::size_t kMostShown = 12;
  const auto shown = std::span{numbers}.first(std::min(numbers.size(), kMostShown));
  return fmt::format("({:.4g}{})", fmt::join(shown, " "),
                     shown.size() < numbers.size() ? " ..." : "");
}

std::int64_t parse_integer(const std::string& text, const char* what) {
  return Parameters{{what, text}}.integer(what);
}

double parse_real(const std::string& text, const char* what) {
  return Parameters{{what, text}}.real(what);
}

std::string ignored_method_warning(const char* signature) {
  return fmt::format("the model has a method that is ignored, because it is not `{}`", signature);
}

std::string hidden_contents_warning(const char* type, const char* loss, const char* method) {
  return fmt::format("part of the model's {} cannot be looked into, so {} it; give the model {}()",
                     type, loss, method);
}

}  // namespace detail
}  // namespace atpomdp
