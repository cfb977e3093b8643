#include <atpomdp/python/detail/methods.hpp>

#include <fmt/core.h>

namespace atpomdp::python {
namespace {

[[noreturn]] void refuse_answer(const Method& method, const char* wanted, nb::handle answer) {
  PyErr_Clear();
  throw nb::type_error(
      fmt::format("the model's {}() must return {}, not {}", method.name, wanted, shown(answer))
          .c_str());
}

double real_from(const Method& method, const char* wanted, nb::handle answer) {
  const double real = PyFloat_AsDouble(answer.ptr());
  if (real == -1 && PyErr_Occurred() != nullptr) refuse_answer(method, wanted, answer);
  return real;
}

template <std::size_t kCount>
std::array<nb::handle, kCount> items_of(const Method& method, const char* wanted,
                                        nb::handle answer) {
  if (!PyTuple_Check(answer.ptr()) || PyTuple_GET_SIZE(answer.ptr()) != kCount)
    refuse_answer(method, wanted, answer);
  std::array<nb::handle, kCount> items;
  for (std::size_t at = 0; at < kCount; ++at) items[at] = PyTuple_GET_ITEM(answer.ptr(), at);
  return items;
}

}  // namespace

nb::object Caller::to_python(const AnyAction& action) const {
  if (actions_.kind == Form::Kind::index) return nb::int_{action.number};
  return actions_.to_python(action.drawn);
}

AnyAction Caller::action_from(nb::handle action) const {
  if (actions_.kind == Form::Kind::index) return index_from(action, actions_.size, actions_.noun);
  return AnyAction{actions_.from_python(action)};
}

AnyAction Caller::unpacked(const Word* words, As<AnyAction>) const {
  if (actions_.kind != Form::Kind::index) return AnyAction{actions_.from_words(words)};
  if (*words < actions_.size) return static_cast<Action>(*words);
  const WithGil gil;
  return action_from(nb::int_{static_cast<std::int64_t>(*words)});
}

bool Caller::converted(const Method& method, nb::handle answer, As<bool>) {
  // None is more likely a forgotten `return` than a way of saying no.
  const int truth = answer.is_none() ? -1 : PyObject_IsTrue(answer.ptr());
  if (truth < 0) refuse_answer(method, "True or False", answer);
  return truth != 0;
}

double Caller::converted(const Method& method, nb::handle answer, As<double>) {
  return real_from(method, "a number", answer);
}

KeyOut Caller::converted(const Method& /*method*/, nb::handle answer, As<KeyOut>) {
  return {key_of(answer)};
}

AnyAction Caller::converted(const Method& method, nb::handle answer, As<AnyAction>) const {
  if (actions_.kind == Form::Kind::index && PyIndex_Check(answer.ptr()) == 0)
    refuse_answer(method, "the number of an action", answer);
  return action_from(answer);
}

StateOut Caller::converted(const Method& /*method*/, nb::handle answer, As<StateOut>) const {
  return {states_.from_python(answer)};
}

ObservationOut Caller::converted(const Method& /*method*/, nb::handle answer,
                                 As<ObservationOut>) const {
  return {observations_.from_python(answer)};
}

TransitionOut Caller::converted(const Method& method, nb::handle answer, As<TransitionOut>) const {
  const auto [next, reward] = items_of<2>(method, "a tuple (next_state, reward)", answer);
  return {states_.from_python(next), real_from(method, "a number as its reward", reward)};
}

StepOut Caller::converted(const Method& method, nb::handle answer, As<StepOut>) const {
  const auto [next, observation, reward] =
      items_of<3>(method, "a tuple (next_state, observation, reward)", answer);
  return {states_.from_python(next), observations_.from_python(observation),
          real_from(method, "a number as its reward", reward)};
}

}  // namespace atpomdp::python
