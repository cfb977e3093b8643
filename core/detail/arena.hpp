#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <type_traits>
#include <vector>

namespace atpomdp::detail {

// Bump allocation in large flat blocks. Nothing moves once placed, so growth never stalls a search
// that is on the clock, and clearing keeps the blocks for the next search.
class Arena {
 public:
  // Room for `count` objects, which the caller must write before it reads them.
  template <class T>
  std::span<T> reserve(std::size_t count) {
    static_assert(kIsPlain<T>);
    // NOLINTNEXTLINE(bugprone-sizeof-expression): T may well be a pointer
    const std::size_t size = (count * sizeof(T) + kAlignment - 1) / kAlignment * kAlignment;
    if (size > left_) open_block(size);
    std::byte* place = free_;
    free_ += size;
    left_ -= size;
    used_ += size;
    return {reinterpret_cast<T*>(place), count};
  }

  template <class T>
  std::span<T> filled(std::size_t count, const T& value = {}) {
    const std::span<T> objects = reserve<T>(count);
    std::uninitialized_fill(objects.begin(), objects.end(), value);
    return objects;
  }

  // Objects that need a destructor, as a model's states may, get storage of their own.
  template <class T>
  std::span<T> copy(std::span<const T> source) {
    if constexpr (kIsPlain<T>) {
      const std::span<T> objects = reserve<T>(source.size());
      std::uninitialized_copy(source.begin(), source.end(), objects.begin());
      return objects;
    } else {
      const auto objects = std::make_shared<std::vector<T>>(source.begin(), source.end());
      owned_.push_back(objects);
      used_ += source.size_bytes() + sizeof(std::vector<T>) + 2 * sizeof objects;
      return *objects;
    }
  }

  // Counts memory that the objects hold outside themselves.
  void charge(std::size_t bytes) { used_ += bytes; }

  template <class T>
  T* make(const T& value) {
    return std::construct_at(reserve<T>(1).data(), value);
  }

  // The sum of what was asked for, so it does not depend on which thread's arena was asked.
  [[nodiscard]] std::size_t bytes() const { return used_; }

  // Makes clear() spare all that is here now.
  void keep() { kept_ = {.blocks = next_block_, .bytes = used_, .owned = owned_.size()}; }

  void clear() {
    next_block_ = kept_.blocks;
    used_ = kept_.bytes;
    left_ = 0;
    owned_.resize(kept_.owned);
  }

 private:
  static constexpr std::size_t kAlignment = 16;
  template <class T>
  static constexpr bool kIsPlain = std::is_trivially_destructible_v<T> && alignof(T) <= kAlignment;

  struct Block {
    std::unique_ptr<std::byte[]> bytes;
    std::size_t size;
  };

  struct Kept {
    std::size_t blocks = 0;
    std::size_t bytes = 0;
    std::size_t owned = 0;
  };

  void open_block(std::size_t least) {
    if (next_block_ == blocks_.size()) blocks_.push_back({nullptr, 0});
    Block& block = blocks_[next_block_];
    if (block.size < least) {
      const std::size_t usual = std::size_t{1} << std::min<std::size_t>(16 + next_block_, 22);
      block.size = std::max(least, usual);
      block.bytes = std::make_unique_for_overwrite<std::byte[]>(block.size);
    }
    free_ = block.bytes.get();
    left_ = block.size;
    ++next_block_;
  }

  std::vector<Block> blocks_;
  std::vector<std::shared_ptr<void>> owned_;
  std::size_t next_block_ = 0;
  std::byte* free_ = nullptr;
  std::size_t left_ = 0;
  std::size_t used_ = 0;
  Kept kept_;
};

}  // namespace atpomdp::detail
