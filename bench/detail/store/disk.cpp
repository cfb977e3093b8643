#include <atpomdp/bench/detail/store/disk.hpp>

#include <fcntl.h>
#include <fmt/format.h>
#include <openssl/evp.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <array>
#include <cerrno>
#include <memory>
#include <system_error>

#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {

namespace fs = std::filesystem;

DiskFile::DiskFile(fs::path path, int open_flags)
    : path_{std::move(path)}, descriptor_{::open(path_.c_str(), open_flags | O_CLOEXEC, 0666)} {
  if (descriptor_ < 0) fail("open");
}

DiskFile::~DiskFile() { ::close(descriptor_); }

void DiskFile::fail(std::string_view verb) const {
  const int code = errno;
  throw std::system_error{code, std::generic_category(),
                          fmt::format("cannot {} '{}'", verb, path_.string())};
}

std::uint64_t DiskFile::size() const {
  struct stat status {};
  if (::fstat(descriptor_, &status) != 0) fail("read");
  return status.st_size;
}

std::string DiskFile::read(std::uint64_t offset, std::size_t length) const {
  std::string bytes(length, '\0');
  std::size_t done = 0;
  while (done < length) {
    const auto count =
        ::pread(descriptor_, &bytes[done], length - done, static_cast<off_t>(offset + done));
    if (count == 0) break;
    if (count < 0 && errno != EINTR) fail("read");
    if (count > 0) done += count;
  }
  bytes.resize(done);
  return bytes;
}

void DiskFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const auto count = ::write(descriptor_, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) fail("write");
    if (count > 0) bytes.remove_prefix(count);
  }
}

void DiskFile::overwrite(std::string_view bytes) {
  if (::lseek(descriptor_, 0, SEEK_SET) != 0) fail("write");
  write(bytes);
  if (::ftruncate(descriptor_, static_cast<off_t>(bytes.size())) != 0) fail("write");
}

void DiskFile::clear() {
  if (::ftruncate(descriptor_, 0) != 0) fail("write");
}

void DiskFile::sync() {
  // EINVAL: this file system has nothing to sync.
  if (::fsync(descriptor_) != 0 && errno != EINVAL) fail("write");
}

bool DiskFile::try_lock() {
  return ::flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || (errno != EWOULDBLOCK && errno != EINTR);
}

bool DiskFile::is_linked() const {
  struct stat opened {};
  struct stat named {};
  return ::fstat(descriptor_, &opened) == 0 && ::stat(path_.c_str(), &named) == 0 &&
         opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

void replace_file(const fs::path& finished, const fs::path& target) {
  DiskFile{finished, O_RDWR}.sync();
  const fs::path real = beside(target, "");
  if (fs::exists(real)) {
    std::error_code ignored;  // some file systems have no permissions
    fs::permissions(finished, fs::status(real).permissions(), ignored);
  }
  fs::rename(finished, real);
  DiskFile{fs::absolute(real).parent_path(), O_RDONLY}.sync();
}

fs::path beside(const fs::path& path, std::string_view suffix) {
  constexpr int kMostLinks = 40;
  fs::path real = path;
  std::error_code unreadable;  // whoever opens the path reports this
  for (int links = 0; links < kMostLinks && fs::is_symlink(real, unreadable); ++links) {
    real = real.parent_path() / fs::read_symlink(real);
  }
  return real += suffix;
}

std::string sha256_of_file(const fs::path& path) {
  const std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context{EVP_MD_CTX_new(),
                                                                        EVP_MD_CTX_free};
  if (!context || EVP_DigestInit_ex(context.get(), EVP_sha256(), nullptr) != 1) {
    throw std::runtime_error{"OpenSSL offers no SHA-256"};
  }
  try {
    constexpr std::size_t kBlock = 1 << 16;
    const DiskFile file{path, O_RDONLY};
    for (std::uint64_t offset = 0, size = file.size(); offset < size; offset += kBlock) {
      const std::string block = file.read(offset, kBlock);
      EVP_DigestUpdate(context.get(), block.data(), block.size());
    }
  } catch (const std::system_error& error) {
    throw InputError{error.what()};
  }
  std::array<unsigned char, 32> digest{};
  EVP_DigestFinal_ex(context.get(), digest.data(), nullptr);
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

}  // namespace atpomdp::detail
