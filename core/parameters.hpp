#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace atpomdp {

// One named setting of a model or a solver. It feeds --help, `list`, and the checks on input.
struct Parameter {
  enum class Type {
    integer,   // 20000
    real,      // 0.95
    flag,      // true or false
    text,      // anything
    duration,  // 50ms, 1.5s, 200us, 2min, or plain seconds
    bytes,     // 512MB, 4GiB, or plain bytes
  };

  std::string name;
  Type type = Type::real;
  std::string fallback;  // the default; empty if the setting is then unset
  std::string help;
};

// Settings by name, held as the text that the user gave. Each getter throws InputError, naming the
// setting, if it is unset or does not have that form.
class Parameters {
 public:
  using Values = std::map<std::string, std::string, std::less<>>;

  Parameters() = default;
  Parameters(std::initializer_list<Values::value_type> values) : values_{values} {}

  void set(const std::string& name, std::string value) { values_[name] = std::move(value); }
  [[nodiscard]] bool has(std::string_view name) const { return values_.contains(name); }
  [[nodiscard]] const Values& values() const { return values_; }

  [[nodiscard]] const std::string& text(std::string_view name) const;
  [[nodiscard]] std::int64_t integer(std::string_view name, std::int64_t least = INT64_MIN,
                                     std::int64_t most = INT64_MAX) const;
  [[nodiscard]] double real(std::string_view name, double least = -1e300,
                            double most = 1e300) const;
  [[nodiscard]] bool flag(std::string_view name) const;
  [[nodiscard]] double seconds(std::string_view name) const;
  [[nodiscard]] std::uint64_t bytes(std::string_view name) const;
  // The position of the value among `choices`.
  [[nodiscard]] std::size_t choice(std::string_view name,
                                   const std::vector<std::string>& choices) const;

  // These settings with the defaults filled in. Throws InputError for a name that `known` lacks or
  // a value of the wrong type. `owner` is what the message calls their owner: "model 'beacon'".
  [[nodiscard]] Parameters completed(std::span<const Parameter> known,
                                     std::string_view owner) const;

  friend bool operator==(const Parameters&, const Parameters&) = default;

 private:
  Values values_;
};

namespace detail {

// The known name that this one is most likely a slip for, if any is close. Case does not count.
std::optional<std::string> nearest_name(std::string_view name,
                                        const std::vector<std::string>& known);

// The end of a message about an unknown name: the nearest known one if it is close, else the list.
std::string suggestion(std::string_view name, const std::vector<std::string>& known);

}  // namespace detail
}  // namespace atpomdp
