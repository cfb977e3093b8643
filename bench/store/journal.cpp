#include <atpomdp/bench/store/journal.hpp>

#include <fcntl.h>
#include <fmt/format.h>
#include <zlib.h>
#include <algorithm>
#include <limits>

#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

struct FrameHead {
  std::uint32_t size;
  std::uint32_t checksum;
};

#pragma pack(push, 1)
struct BatchHead {
  double seconds;
  std::array<std::uint32_t, kTables.size()> counts;
};
#pragma pack(pop)

std::uint32_t checksum(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::string framed(const std::string& payload) {
  // A frame must also fit in one MPI message.
  if (payload.size() > std::numeric_limits<std::int32_t>::max() / 2) {
    throw std::runtime_error{"one trial has over 1 GiB of rows; lower `steps` or `traces`"};
  }
  const FrameHead head{static_cast<std::uint32_t>(payload.size()), checksum(payload)};
  return std::string{as_bytes(head)} + payload;
}

// The payload of the frame at `offset`, or nothing if the frame is torn.
std::optional<std::string> payload_at(const DiskFile& file, std::uint64_t offset) {
  const std::string bytes = file.read(offset, sizeof(FrameHead));
  if (bytes.size() < sizeof(FrameHead)) return std::nullopt;
  const auto head = from_bytes<FrameHead>(bytes.data());
  if (head.size == 0 || offset + sizeof head + head.size > file.size()) return std::nullopt;
  std::string payload = file.read(offset + sizeof head, head.size);
  if (checksum(payload) != head.checksum) return std::nullopt;
  return payload;
}

// The bytes taken by the rows of the first `tables` tables.
std::uint64_t bytes_before(std::size_t tables, std::span<const std::uint32_t> counts) {
  std::uint64_t bytes = 0;
  for (std::size_t at = 0; at < tables; ++at) bytes += counts[at] * schema(kTables[at]).row_size;
  return bytes;
}

}  // namespace

std::filesystem::path journal_path(const std::filesystem::path& results) {
  return beside(results, ".journal");
}

std::string header_frame(const std::string& token) {
  std::vector<std::string> tables;
  for (const Table table : kTables) {
    std::vector<std::string> columns;
    for (const Column& column : schema(table).columns) {
      columns.push_back(fmt::format(R"(["{}","{}{}{}"])", column.name,
                                    column.kind == Column::Kind::text ? "" : "<",
                                    static_cast<char>(column.kind), column.size));
    }
    tables.push_back(fmt::format(R"({{"name":"{}","columns":[{}]}})", schema(table).name,
                                 fmt::join(columns, ",")));
  }
  return framed(fmt::format(R"({{"journal_version":1,"token":"{}","tables":[{}]}})", token,
                            fmt::join(tables, ",")));
}

std::string batch_frame(const Rows& rows, double seconds) {
  std::string payload{as_bytes(seconds)};
  for (const Table table : kTables) {
    payload += as_bytes(static_cast<std::uint32_t>(rows.count(table)));
  }
  for (const Table table : kTables) payload += rows.bytes(table);
  return framed(payload);
}

JournalReader::JournalReader(const std::filesystem::path& path, const std::string& token) {
  if (token.empty() || !std::filesystem::exists(path)) return;
  file_.emplace(path, O_RDONLY);
  const auto header = payload_at(*file_, 0);
  if (!header || header->find(token) == std::string::npos) return;
  if (framed(*header) != header_frame(token)) {
    throw InputError{fmt::format("'{}' was written by another version of atpomdp", path.string())};
  }
  std::uint64_t offset = sizeof(FrameHead) + header->size();
  while (const auto payload = payload_at(*file_, offset)) {
    offset += sizeof(FrameHead);
    if (!add_batch(*payload, offset)) break;
    offset += payload->size();
  }
  std::ranges::sort(frames_, {}, &Frame::key);
}

bool JournalReader::add_batch(const std::string& payload, std::uint64_t offset) {
  if (payload.size() <= sizeof(BatchHead)) return false;
  const auto head = from_bytes<BatchHead>(payload.data());
  const Frame frame{{}, offset + sizeof head, head.counts};
  if (payload.size() != sizeof head + bytes_before(kTables.size(), frame.counts)) return false;
  frames_.push_back(frame);
  frames_.back().key = from_bytes<TrialKey>(&payload[sizeof head]);
  for (const Table table : {Table::trials, Table::failures}) {
    trials_ += frame.counts[static_cast<std::size_t>(table)];
  }
  seconds_ = std::max(seconds_, double{head.seconds});
  return true;
}

RowStream JournalReader::rows(Table table) const {
  const auto place = static_cast<std::size_t>(table);
  const std::size_t row_size = schema(table).row_size;
  return [this, place, row_size, frame = frames_.begin(), bytes = std::string{},
          used = std::size_t{0}]() mutable -> const char* {
    for (; used == bytes.size(); ++frame) {
      if (frame == frames_.end()) return nullptr;
      const std::size_t length = frame->counts[place] * row_size;
      bytes = file_->read(frame->offset + bytes_before(place, frame->counts), length);
      if (bytes.size() != length) {
        throw std::runtime_error{fmt::format("'{}' changed while read", file_->path().string())};
      }
      used = 0;
    }
    used += row_size;
    return &bytes[used - row_size];
  };
}

}  // namespace atpomdp::detail
