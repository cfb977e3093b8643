#pragma once

#include <nanobind/ndarray.h>
#include <memory>
#include <span>
#include <vector>

#include <atpomdp/core/any_model.hpp>
#include <atpomdp/python/detail/gil.hpp>

namespace atpomdp::python {

template <class Number>
using ArrayIn = nb::ndarray<const Number, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

template <class Number>
std::span<const Number> span_of(const ArrayIn<Number>& array) {
  return {array.data(), array.size()};
}

// A NumPy array that takes the numbers over.
template <class Number>
nb::object to_array(std::vector<Number> numbers) {
  auto owned = std::make_unique<std::vector<Number>>(std::move(numbers));
  const nb::capsule owner{
      owned.get(), [](void* vector) noexcept { delete static_cast<std::vector<Number>*>(vector); }};
  std::vector<Number>& kept = *owned.release();
  return nb::ndarray<nb::numpy, Number, nb::ndim<1>>{kept.data(), {kept.size()}, owner}.cast();
}

class ClassModel;

// A model as Python holds it, with the way in which its values cross. All that comes from Python is
// checked here, since the C++ models trust their arguments. Its methods need the GIL.
class Handle {
 public:
  explicit Handle(AnyModel model);

  [[nodiscard]] const AnyModel& model() const { return *model_; }
  // Null unless the model is a Python class.
  [[nodiscard]] const ClassModel* class_model() const { return class_model_; }
  // Whether its searches run Python at every step. They then keep the GIL, which the interpreter
  // shares with other threads as usual. Taking it anew for each call could cost 5 ms a time.
  [[nodiscard]] bool keeps_gil() const { return model_->abilities().single_threaded; }

  [[nodiscard]] nb::object state_out(const AnyValue& state) const;
  [[nodiscard]] nb::object observation_out(const AnyValue& observation) const;
  [[nodiscard]] nb::object action_out(const AnyAction& action) const;
  [[nodiscard]] AnyValue state_in(nb::handle state) const;
  [[nodiscard]] AnyValue observation_in(nb::handle observation) const;
  [[nodiscard]] AnyAction action_in(nb::handle action) const;

  // An exact belief is an array, and particles are a list of states with an array of weights.
  [[nodiscard]] nb::object belief_out(const Belief& belief) const;
  [[nodiscard]] nb::object particles_out(const ParticleBelief<AnyValue>& belief) const;
  [[nodiscard]] Belief belief_in(nb::handle belief) const;
  [[nodiscard]] ParticleBelief<AnyValue> particles_in(nb::handle belief) const;

 private:
  std::shared_ptr<const AnyModel> model_;
  const ClassModel* class_model_;
  std::size_t states_;        // 0 unless they are finite
  std::size_t observations_;  // 0 unless the model is explicit
};

// A state of a C++ model that does not number them. Python can only show it, and hand it back.
struct OpaqueState {
  std::shared_ptr<const AnyModel> model;
  AnyValue value;
};

}  // namespace atpomdp::python
