// A libFuzzer target for the experiment reader and its sweeps.
#include <cstdint>

#include <atpomdp/bench/detail/spec/sweep.hpp>
#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/core/error.hpp>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace atpomdp::detail;
  try {
    const Experiment experiment =
        parse_experiment(decode_text({bytes, bytes + size}), "input.toml");
    (void)sweep(experiment);
  } catch (const atpomdp::InputError&) {
    return 0;
  }
  return 0;
}
