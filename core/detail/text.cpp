#include <atpomdp/core/detail/text.hpp>

#include <absl/strings/str_replace.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

unsigned byte_at(std::string_view bytes, std::size_t at) {
  return static_cast<unsigned char>(bytes[at]);
}
bool continues(char byte) { return (static_cast<unsigned char>(byte) & 0xc0U) == 0x80; }

void append_utf8(std::string& text, unsigned code) {
  const unsigned extra = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>(extra == 0 ? code : (0xff80U >> extra) | (code >> (6 * extra)));
  for (unsigned left = extra; left-- > 0;)
    text += static_cast<char>(0x80U | ((code >> (6 * left)) & 0x3fU));
}

std::string from_utf16(std::string_view bytes, bool big_endian) {
  const auto unit = [&](std::size_t at) {
    return byte_at(bytes, at + (big_endian ? 0 : 1)) << 8U |
           byte_at(bytes, at + (big_endian ? 1 : 0));
  };
  std::string text;
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    unsigned code = unit(at);
    if (code >> 10U == 0x36 && at + 3 < bytes.size() && unit(at + 2) >> 10U == 0x37) {
      code = 0x10000 + ((code & 0x3ffU) << 10U | (unit(at += 2) & 0x3ffU));
    }
    append_utf8(text, code >> 11U == 0x1b ? 0xfffd : code);
  }
  return text;
}

// The length of the UTF-8 character at the start, or 0 if there is none.
std::size_t utf8_length(std::string_view bytes) {
  const unsigned lead = byte_at(bytes, 0);
  if (lead < 0x80) return 1;
  const std::size_t length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  if (lead < 0xc2 || lead > 0xf4 || bytes.size() < length ||
      !std::ranges::all_of(bytes.substr(1, length - 1), continues)) {
    return 0;
  }
  // Overlong forms, surrogates, and what lies past the last code point.
  const unsigned second = byte_at(bytes, 1);
  const bool is_barred = (lead == 0xe0 && second < 0xa0) || (lead == 0xed && second > 0x9f) ||
                         (lead == 0xf0 && second < 0x90) || (lead == 0xf4 && second > 0x8f);
  return is_barred ? 0 : length;
}

bool is_utf8(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::size_t length = utf8_length(bytes);
    if (length == 0) return false;
    bytes.remove_prefix(length);
  }
  return true;
}

// Keeps what is UTF-8, and takes each other byte as Latin-1. Text in that has no control characters
// above ASCII, and seldom three accented letters in a row.
std::string from_latin1(std::string_view bytes, std::string* doubt) {
  std::string text;
  std::size_t first = bytes.size();
  bool has_utf8 = false;
  bool is_unlikely = false;
  for (std::size_t at = 0, run = 0; at < bytes.size();) {
    if (const std::size_t length = utf8_length(bytes.substr(at)); length > 0) {
      text += bytes.substr(at, length);
      has_utf8 = has_utf8 || length > 1;
      at += length;
      run = 0;
      continue;
    }
    const unsigned byte = byte_at(bytes, at);
    run = byte == 0xa0 ? 0 : run + 1;  // no-break spaces do come in rows
    is_unlikely = is_unlikely || byte < 0xa0 || run > 2;
    first = std::min(first, at++);
    append_utf8(text, byte);
  }
  if (doubt != nullptr && (has_utf8 || is_unlikely)) {
    *doubt = fmt::format(
        "line {} has bytes that are not UTF-8, and such bytes are read as Latin-1. If the file is "
        "in another encoding, such as Shift-JIS or Windows-1252, save it as UTF-8",
        1 + std::ranges::count(bytes.substr(0, first), '\n'));
  }
  return text;
}

std::string to_utf8(std::string bytes, std::string* doubt) {
  // Without a byte-order mark, UTF-16 shows in the zero half of its first, ASCII, character.
  if (bytes.size() >= 2) {
    if (bytes.starts_with("\xfe\xff") || (bytes[0] == 0 && bytes[1] != 0))
      return from_utf16(bytes, true);
    if (bytes.starts_with("\xff\xfe") || (bytes[0] != 0 && bytes[1] == 0))
      return from_utf16(bytes, false);
  }
  return is_utf8(bytes) ? std::move(bytes) : from_latin1(bytes, doubt);
}

InputError unreadable(const std::string& name, std::string_view cause) {
  return InputError{fmt::format("cannot read '{}': {}", name, cause)};
}

}  // namespace

std::string decode_text(std::string bytes, std::string* doubt) {
  std::string text = to_utf8(std::move(bytes), doubt);
  if (text.starts_with("\xef\xbb\xbf")) text.erase(0, 3);
  if (text.find('\r') != std::string::npos || text.find("\xc2\xa0") != std::string::npos) {
    absl::StrReplaceAll({{"\r\n", "\n"}, {"\r", "\n"}, {"\xc2\xa0", " "}}, &text);
  }
  return text;
}

std::string read_text(const std::filesystem::path& path, std::size_t most_bytes,
                      std::string* doubt) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file{std::fopen(path.c_str(), "rb"),
                                                             &std::fclose};
  if (!file) throw unreadable(path.string(), std::strerror(errno));
  return read_text(file.get(), path.string(), most_bytes, doubt);
}

std::string read_text(std::FILE* file, const std::string& name, std::size_t most_bytes,
                      std::string* doubt) {
  const auto refusal = [&](std::string_view cause) { return unreadable(name, cause); };
  const auto check_size = [&](std::uintmax_t bytes) {
    if (bytes > most_bytes)
      throw refusal(fmt::format("it is larger than the limit of {} MiB", most_bytes >> 20U));
  };
  std::string bytes;
  if (struct stat facts{}; ::fstat(::fileno(file), &facts) == 0 && S_ISREG(facts.st_mode)) {
    check_size(facts.st_size);
    bytes.reserve(facts.st_size);
  }
  std::string block(1U << 16U, 0);
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), file)) {
    const std::string_view read{block.data(), count};
    if (read.find(std::string_view{"\0\0\0", 3}) != std::string_view::npos)
      throw refusal("it is not a text file");
    check_size(bytes.size() + count);
    bytes += read;
  }
  if (std::ferror(file) != 0) throw refusal(std::strerror(errno));
  if (bytes.starts_with("\x1f\x8b")) throw refusal("it is compressed; unpack it with gunzip");
  std::string text = decode_text(std::move(bytes), doubt);
  if (text.find('\0') != std::string::npos) throw refusal("it is not a text file");
  return text;
}

std::string in_quotes(std::string_view word) {
  std::size_t length = std::min<std::size_t>(word.size(), 60);
  while (length < word.size() && length > 0 && continues(word[length])) --length;
  std::string shown{word.substr(0, length)};
  std::ranges::replace_if(
      shown, [](unsigned char letter) { return letter < ' ' || letter == 0x7f; }, '?');
  return fmt::format("'{}{}'", shown, length < word.size() ? "..." : "");
}

}  // namespace atpomdp::detail
