#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <memory>
#include <new>
#include <type_traits>
#include <typeinfo>
#include <utility>

#include <atpomdp/core/types.hpp>

namespace atpomdp {

// A state, observation, action or history of any copyable type. Unlike std::any it never allocates
// to copy, which a particle filter does all the time: a small plain value lies inside it, and
// copies share any other.
class AnyValue {
  static constexpr std::size_t kRoom = 24;  // a planar pose: x, y and heading

  template <class T>
  static constexpr bool kFits = std::is_trivially_copyable_v<T> && sizeof(T) <= kRoom &&
                                alignof(T) <= alignof(double);

 public:
  AnyValue() = default;

  // Holds the value. An AnyValue is not wrapped again.
  template <class T>
  static AnyValue of(T value) {
    if constexpr (std::same_as<T, AnyValue>) {
      return value;
    } else {
      AnyValue made;
      made.set(std::move(value));
      return made;
    }
  }

  template <class T>
  void set(T value) {
    if constexpr (kFits<T>) {
      shared_.reset();
      ::new (static_cast<void*>(room_.data())) T(std::move(value));
    } else {
      shared_ = std::make_shared<T>(std::move(value));
    }
    type_ = &typeid(T);
  }

  [[nodiscard]] bool has_value() const { return type_ != nullptr; }

  // Throws std::bad_cast unless it holds a T.
  template <class T>
  [[nodiscard]] const T& get() const {
    if constexpr (std::same_as<T, AnyValue>) {
      return *this;
    } else {
      if (type_ != &typeid(T) && (type_ == nullptr || *type_ != typeid(T))) throw std::bad_cast{};
      if constexpr (kFits<T>) return *std::launder(reinterpret_cast<const T*>(room_.data()));
      return *static_cast<const T*>(shared_.get());
    }
  }

  // The same, to be changed. Other copies keep the value that they had.
  template <class T>
  [[nodiscard]] T& edit() {
    // An AnyValue stands for itself, and whoever knows its type will make the copy.
    if (!std::same_as<T, AnyValue> && shared_.use_count() > 1) set(get<T>());
    return const_cast<T&>(get<T>());
  }

  // What holding a T takes outside the AnyValue itself.
  template <class T>
  static constexpr std::size_t kBytesOutside = kFits<T> ? 0 : sizeof(T) + 2 * sizeof(void*);

 private:
  std::shared_ptr<void> shared_;
  const std::type_info* type_ = nullptr;
  alignas(double) std::array<std::byte, kRoom> room_{};
};

// An action of any model: a number, or else a value that the model drew.
struct AnyAction {
  AnyAction(Action which = 0) : number{which} {}
  explicit AnyAction(AnyValue value) : drawn{std::move(value)} {}

  Action number = 0;
  AnyValue drawn;
};

}  // namespace atpomdp
