#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

namespace atpomdp {

// Something that the caller can put right: a bad option, model, belief or file. The message names
// the cause and is fit to show to a user.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
  InputError(const std::string& message, std::string_view key)
      : std::runtime_error{message}, key_{std::make_shared<const std::string>(key)} {}

  // The name of the setting or parameter at fault, or empty if no single one is.
  [[nodiscard]] std::string_view key() const { return key_ ? *key_ : std::string_view{}; }

 private:
  std::shared_ptr<const std::string> key_;  // shared, because copying an exception must not throw
};

}  // namespace atpomdp
