#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <optional>
#include <type_traits>
#include <vector>

#include <atpomdp/core/model.hpp>
#include <atpomdp/python/detail/form.hpp>
#include <atpomdp/python/detail/raised.hpp>
#include <atpomdp/python/detail/stream.hpp>

// Calls of a Python model's methods, whether they are interpreted or compiled.
namespace atpomdp::python {

// One method, if the class has it.
struct Method {
  // It reads its arguments and writes its results as words. It gives 0, or 1 if it raised.
  using Compiled = std::int32_t (*)(const Word* arguments, Word* results);

  const char* name = "";
  Kept function{};
  Compiled compiled = nullptr;

  explicit operator bool() const { return static_cast<bool>(function); }
};

// Arguments and results, whose types say how they cross.
struct StateIn {
  const AnyValue& value;
};
struct ObservationIn {
  const AnyValue& value;
};
struct StateOut {
  AnyValue value;
};
struct ObservationOut {
  AnyValue value;
};
struct KeyOut {
  std::uint64_t value;
};
using StepOut = Step<AnyValue, AnyValue>;
using TransitionOut = Transition<AnyValue>;

class Caller {
 public:
  // Numbered actions have the form of an index.
  Caller(Form states, Form observations, Form actions)
      : states_{states}, observations_{observations}, actions_{actions} {}

  [[nodiscard]] const Form& states() const { return states_; }
  [[nodiscard]] const Form& observations() const { return observations_; }
  [[nodiscard]] const Form& actions() const { return actions_; }

  // Any thread may call it. A compiled method that raises is run again by the interpreter, with the
  // same draws, so that its exception has a traceback.
  template <class Result, class... Arguments>
  Result call(const Method& method, Arguments&&... arguments) const {
    if (method.compiled != nullptr) {
      std::array<Word, 3 * kMostWords> in;
      std::array<Word, 2 * kMostWords + 1> out;
      Packing packing{.next = in.data()};
      (pack(packing, arguments), ...);
      if (method.compiled(in.data(), out.data()) == 0)
        return unpacked(out.data(), std::type_identity<Result>{});
      if (packing.stream != nullptr) *packing.stream = *packing.stream_before;
    }
    const WithGil gil;
    return converted(method, interpret(method, arguments...), std::type_identity<Result>{});
  }

  // The caller holds the GIL.
  template <class... Arguments>
  nb::object interpret(const Method& method, Arguments&&... arguments) const {
    return call_user(method.function.get(), static_cast<nb::handle>(to_python(arguments))...);
  }

  [[nodiscard]] nb::object to_python(const AnyAction& action) const;
  [[nodiscard]] AnyAction action_from(nb::handle action) const;

 private:
  template <class T>
  using As = std::type_identity<T>;

  struct Packing {
    Word* next;
    Rng* stream = nullptr;
    std::optional<Rng> stream_before{};
  };

  static void pack(Packing& packing, const Form& form, const AnyValue& value) {
    for (const Word word : form.words_of(value)) *packing.next++ = word;
  }
  void pack(Packing& packing, StateIn state) const { pack(packing, states_, state.value); }
  void pack(Packing& packing, ObservationIn seen) const {
    pack(packing, observations_, seen.value);
  }
  void pack(Packing& packing, const AnyAction& action) const {
    if (actions_.kind != Form::Kind::index) return pack(packing, actions_, action.drawn);
    *packing.next++ = action.number;
  }
  static void pack(Packing& packing, int steps) { *packing.next++ = steps; }
  static void pack(Packing& packing, Rng& rng) {
    compiled_stream() = packing.stream = &rng;
    packing.stream_before = rng;
  }

  static bool unpacked(const Word* words, As<bool>) { return *words != 0; }
  static double unpacked(const Word* words, As<double>) { return std::bit_cast<double>(*words); }
  static KeyOut unpacked(const Word* words, As<KeyOut>) { return {*words}; }
  AnyAction unpacked(const Word* words, As<AnyAction>) const;
  StateOut unpacked(const Word* words, As<StateOut>) const { return {states_.from_words(words)}; }
  ObservationOut unpacked(const Word* words, As<ObservationOut>) const {
    return {observations_.from_words(words)};
  }
  TransitionOut unpacked(const Word* words, As<TransitionOut>) const {
    return {states_.from_words(words), std::bit_cast<double>(words[states_.size])};
  }
  StepOut unpacked(const Word* words, As<StepOut>) const {
    return {states_.from_words(words), observations_.from_words(words + states_.size),
            std::bit_cast<double>(words[states_.size + observations_.size])};
  }

  [[nodiscard]] nb::object to_python(StateIn state) const { return states_.to_python(state.value); }
  [[nodiscard]] nb::object to_python(ObservationIn seen) const {
    return observations_.to_python(seen.value);
  }
  static nb::object to_python(int steps) { return nb::int_{steps}; }
  static nb::handle to_python(nb::handle object) { return object; }
  LentStream to_python(Rng& rng) const { return {rng, spare_streams_}; }

  // Each throws TypeError, naming the method, for an answer of another kind.
  static bool converted(const Method& method, nb::handle answer, As<bool>);
  static double converted(const Method& method, nb::handle answer, As<double>);
  static KeyOut converted(const Method& method, nb::handle answer, As<KeyOut>);
  [[nodiscard]] AnyAction converted(const Method& method, nb::handle answer, As<AnyAction>) const;
  [[nodiscard]] StateOut converted(const Method& method, nb::handle answer, As<StateOut>) const;
  [[nodiscard]] ObservationOut converted(const Method& method, nb::handle answer,
                                         As<ObservationOut>) const;
  [[nodiscard]] TransitionOut converted(const Method& method, nb::handle answer,
                                        As<TransitionOut>) const;
  [[nodiscard]] StepOut converted(const Method& method, nb::handle answer, As<StepOut>) const;

  Form states_;
  Form observations_;
  Form actions_;
  mutable std::vector<Kept> spare_streams_;  // the GIL guards them
};

}  // namespace atpomdp::python
