#pragma once

#include <stdexcept>

namespace atpomdp {

// Something that the caller can put right: a bad option, model, belief or file. The message names
// the cause and is fit to show to a user.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace atpomdp
