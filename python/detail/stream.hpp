#pragma once

#include <memory>
#include <vector>

#include <atpomdp/core/random.hpp>
#include <atpomdp/python/detail/gil.hpp>

namespace atpomdp::python {

// Python's Rng. A NumPy generator that draws from it shares the stream, and may outlive it.
struct Stream {
  explicit Stream(const Rng& start) : rng{std::make_shared<Rng>(start)} {}

  std::shared_ptr<Rng> rng;
  nb::object generator;  // made at its first use
};

// Lends a search's stream to one call of Python, under the GIL. The Python object holds a copy, so
// it is harmless if the callee keeps it, and comes from `spares`, since making one is slow.
class LentStream {
 public:
  LentStream(Rng& rng, std::vector<Kept>& spares);
  LentStream(const LentStream&) = delete;
  LentStream& operator=(const LentStream&) = delete;
  ~LentStream();

  operator nb::handle() const { return object_.get(); }

 private:
  Rng& rng_;
  std::vector<Kept>& spares_;
  Kept object_;
};

// The stream from which this thread's compiled callbacks draw.
Rng*& compiled_stream();

void bind_stream(nb::module_& module);

}  // namespace atpomdp::python
