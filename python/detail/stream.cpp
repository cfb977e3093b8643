#include <atpomdp/python/detail/stream.hpp>

#include <fmt/core.h>
#include <nanobind/stl/optional.h>
#include <cstring>
#include <optional>

#include <atpomdp/core/error.hpp>

namespace atpomdp::python {
namespace {

using namespace nb::literals;

// It agrees with Rng::below wherever that applies.
std::int64_t draw_between(Rng& rng, std::int64_t low, std::int64_t high) {
  const std::uint64_t count = static_cast<std::uint64_t>(high) - static_cast<std::uint64_t>(low);
  const auto offset = static_cast<std::uint64_t>((pcg_extras::pcg128_t{rng()} * count) >> 64U);
  return static_cast<std::int64_t>(static_cast<std::uint64_t>(low) + offset);
}

std::int64_t integers(Stream& stream, std::int64_t low, std::optional<std::int64_t> high) {
  if (!high) high = std::exchange(low, 0);
  if (low >= *high) throw InputError{fmt::format("no integer lies in [{}, {})", low, *high)};
  return draw_between(*stream.rng, low, *high);
}

nb::object choice(Stream& stream, nb::handle items, nb::handle chances) {
  const auto count = static_cast<std::int64_t>(nb::len(items));
  if (count == 0) throw InputError{"there is nothing to choose from"};
  if (chances.is_none()) return items[nb::int_{draw_between(*stream.rng, 0, count)}];
  if (static_cast<std::int64_t>(nb::len(chances)) != count)
    throw InputError{"p needs one probability for each item"};
  double left = stream.rng->uniform();
  double sum = 0;
  std::int64_t chosen = 0;
  std::int64_t at = 0;
  for (const nb::handle item : chances) {
    const double chance = static_cast<double>(nb::float_{item});
    if (!(chance >= 0)) throw InputError{fmt::format("p holds {}", chance)};
    if (left >= 0 && chance > 0) chosen = at;
    left -= chance;
    sum += chance;
    ++at;
  }
  if (!(std::abs(sum - 1) <= 1e-4)) throw InputError{fmt::format("p sums to {}, not 1", sum)};
  return items[nb::int_{chosen}];
}

// NumPy's documented bitgen_t, followed by what keeps its state alive.
struct BitSource {
  void* state;
  std::uint64_t (*next_uint64)(void*) = [](void* rng) { return (*static_cast<Rng*>(rng))(); };
  std::uint32_t (*next_uint32)(void*) = [](void* rng) {
    return static_cast<std::uint32_t>((*static_cast<Rng*>(rng))() >> 32U);
  };
  double (*next_double)(void*) = [](void* rng) { return static_cast<Rng*>(rng)->uniform(); };
  std::uint64_t (*next_raw)(void*) = next_uint64;
  std::shared_ptr<Rng> owner;
};

nb::object generator(Stream& stream) {
  if (stream.generator) return stream.generator;
  const nb::capsule capsule{new BitSource{.state = stream.rng.get(), .owner = stream.rng},
                            "BitGenerator",
                            [](void* source) noexcept { delete static_cast<BitSource*>(source); }};
  const nb::object bits = nb::module_::import_("types").attr("SimpleNamespace")(
      "capsule"_a = capsule, "lock"_a = nb::module_::import_("threading").attr("RLock")());
  return stream.generator = nb::module_::import_("numpy.random").attr("Generator")(bits);
}

Rng& rng_of(const Kept& object) { return *nb::inst_ptr<Stream>(object.get())->rng; }

template <class Function>
std::uintptr_t address_of(Function* function) {
  return reinterpret_cast<std::uintptr_t>(function);
}

}  // namespace

LentStream::LentStream(Rng& rng, std::vector<Kept>& spares) : rng_{rng}, spares_{spares} {
  if (spares.empty()) spares.emplace_back(nb::cast(Stream{rng}));
  object_ = std::move(spares.back());
  spares.pop_back();
  rng_of(object_) = rng;
}

LentStream::~LentStream() {
  rng_ = rng_of(object_);
  spares_.push_back(std::move(object_));
}

Rng*& compiled_stream() {
  thread_local Rng* stream = nullptr;
  return stream;
}

void bind_stream(nb::module_& module) {
  static_assert(std::is_trivially_copyable_v<Rng>);
  nb::class_<Stream>(module, "Rng",
                     "A random stream, the same that C++ models and solvers draw from.")
      .def(
          "__init__",
          [](Stream* self, std::int64_t seed) {
            if (seed < 0) throw InputError{"seed must be at least 0", "seed"};
            new (self) Stream{Rng{static_cast<std::uint64_t>(seed)}};
          },
          "seed"_a = 0)
      .def(
          "random", [](Stream& self) { return self.rng->uniform(); }, "Uniform on [0, 1).")
      .def(
          "uniform",
          [](Stream& self, double low, double high) {
            return low + (high - low) * self.rng->uniform();
          },
          "low"_a = 0.0, "high"_a = 1.0, "Uniform on [low, high).")
      .def(
          "normal",
          [](Stream& self, double mean, double deviation) {
            return mean + deviation * self.rng->normal();
          },
          "loc"_a = 0.0, "scale"_a = 1.0, "Normal, with this mean and standard deviation.")
      .def("integers", &integers, "low"_a, "high"_a = nb::none(),
           "An integer in [low, high), or in [0, low) without high.")
      .def("choice", &choice, "items"_a, "p"_a = nb::none(),
           "One of the items, with the probabilities p or with equal ones.")
      .def(
          "split", [](Stream& self, std::uint64_t label) { return Stream{self.rng->split(label)}; },
          "label"_a, "An independent stream, which depends on the seed and the label alone.")
      .def_prop_ro("numpy", &generator, "A NumPy Generator that draws from this stream.")
      .def("__repr__", [](const Stream&) { return "<atpomdp.Rng>"; })
      .def("__getstate__",
           [](const Stream& self) {
             return nb::bytes{self.rng.get(), sizeof(Rng)};
           })
      .def("__setstate__", [](Stream* self, const nb::bytes& state) {
        if (state.size() != sizeof(Rng)) throw InputError{"this is not a pickled Rng"};
        Rng rng;
        std::memcpy(static_cast<void*>(&rng), state.data(), sizeof rng);
        new (self) Stream{rng};
      });

  module.attr("DRAW_UNIFORM") = address_of(+[] { return compiled_stream()->uniform(); });
  module.attr("DRAW_NORMAL") = address_of(+[] { return compiled_stream()->normal(); });
  module.attr("DRAW_BETWEEN") = address_of(+[](std::int64_t low, std::int64_t high) {
    return draw_between(*compiled_stream(), low, high);
  });
}

}  // namespace atpomdp::python
