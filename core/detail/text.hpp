#pragma once

#include <cstdio>
#include <filesystem>
#include <string>
#include <string_view>

namespace atpomdp::detail {

inline constexpr std::size_t kMostFileBytes = std::size_t{1} << 30U;

// Bytes in UTF-8, UTF-16 or Latin-1, with any line ending, as UTF-8 with "\n" and no byte-order
// mark. No-break spaces become spaces. If the encoding may have been mistaken, `doubt` says how.
std::string decode_text(std::string bytes, std::string* doubt = nullptr);

// A file's text, decoded. Throws InputError if it cannot be read, is too large, or is not text.
std::string read_text(const std::filesystem::path& path, std::size_t most_bytes = kMostFileBytes,
                      std::string* doubt = nullptr);
std::string read_text(std::FILE* file, const std::string& name,
                      std::size_t most_bytes = kMostFileBytes, std::string* doubt = nullptr);

// A user's word as a message shows it: in quotes, short, and with no control characters.
std::string in_quotes(std::string_view word);

}  // namespace atpomdp::detail
