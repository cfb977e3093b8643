#pragma once

#include <atomic>
#include <filesystem>
#include <future>
#include <mutex>
#include <optional>
#include <string>

#include <atpomdp/bench/detail/store/disk.hpp>

namespace atpomdp::detail {

// The right to write one results file, on file systems whose locks are local to a node or absent.
//
// It is a file beside the results, which only one process can create, and which its holder rewrites
// every second. Another takes it over if the holder is known to be dead, or leaves it unchanged for
// ten seconds. A holder that was only held up then finds that it has lost it, and must not write.
class Lease {
 public:
  // Throws InputError, naming the holder, if there is a live one.
  explicit Lease(const std::filesystem::path& results);
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease();

  // Where the holder may build a new file. A successor removes what is left there.
  [[nodiscard]] std::filesystem::path draft() const;
  // Whether it was taken from a holder that may still live.
  [[nodiscard]] bool has_rival() const { return has_rival_; }

  // As of the last rewrite, or as of now.
  [[nodiscard]] bool seems_held() const { return seems_held_; }
  [[nodiscard]] bool is_held() const { return file_->is_linked(); }

  // A note outlives a holder that is killed, and goes to its successor.
  void set_note(std::string note);
  [[nodiscard]] const std::string& inherited_note() const { return inherited_note_; }

 private:
  bool try_to_create();
  void wait_for_holder();
  void rewrite();

  std::filesystem::path results_;
  std::filesystem::path path_;
  std::string token_;
  std::optional<DiskFile> file_;
  bool has_rival_ = false;
  std::string inherited_note_;
  std::atomic<bool> seems_held_ = true;
  std::int64_t rewrites_ = 0;
  std::mutex note_lock_;
  std::string note_;
  std::promise<void> ending_;
  std::future<void> rewriter_;
};

// 128 random bits, in hexadecimal.
std::string fresh_token();

}  // namespace atpomdp::detail
