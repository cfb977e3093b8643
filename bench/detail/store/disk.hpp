#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace atpomdp::detail {

// How long to wait for another writer to go. Ranks outlive a killed mpirun by about a second, and a
// new run should not trip over them.
inline constexpr double kLockPatience = 2.5;

// An open file, with the calls that streams lack. Errors are std::system_error and name the file.
class DiskFile {
 public:
  DiskFile(std::filesystem::path path, int open_flags);
  DiskFile(const DiskFile&) = delete;
  DiskFile& operator=(const DiskFile&) = delete;
  ~DiskFile();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::uint64_t size() const;
  // Fewer bytes come back only at the end of the file.
  [[nodiscard]] std::string read(std::uint64_t offset, std::size_t length) const;

  void write(std::string_view bytes);
  // Makes these the whole of the file, with no moment at which it is empty.
  void overwrite(std::string_view bytes);
  void clear();
  void sync();

  // False only if another holds the lock, so true on a file system without any. The lock ends with
  // this object or with the process.
  bool try_lock();
  // Whether the path still leads to this file.
  [[nodiscard]] bool is_linked() const;

 private:
  [[noreturn]] void fail(std::string_view verb) const;

  std::filesystem::path path_;
  int descriptor_;
};

// Puts a finished file in the place of another. After a crash the path holds one of them, whole.
void replace_file(const std::filesystem::path& finished, const std::filesystem::path& target);

// The path with `suffix` added to its name, beside the real file if the path is a link.
std::filesystem::path beside(const std::filesystem::path& path, std::string_view suffix);

// In hexadecimal. Throws InputError if the file cannot be read.
std::string sha256_of_file(const std::filesystem::path& path);

}  // namespace atpomdp::detail
