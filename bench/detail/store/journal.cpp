#include <atpomdp/bench/detail/store/journal.hpp>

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

// The first frame's payload, as this version of the format has it.
std::string header(const std::string& token, std::int64_t version) {
  std::vector<std::string> tables;
  for (const Table table : kTables) {
    if (version < schema(table).since) continue;
    std::vector<std::string> columns;
    for (const Column& column : schema(table).columns) {
      if (version < column.since) continue;
      columns.push_back(fmt::format(R"(["{}","{}{}{}"])", column.name,
                                    column.kind == Column::Kind::text ? "" : "<",
                                    static_cast<char>(column.kind), column.size));
    }
    tables.push_back(fmt::format(R"({{"name":"{}","columns":[{}]}})", schema(table).name,
                                 fmt::join(columns, ",")));
  }
  return fmt::format(R"({{"journal_version":{},"token":"{}","tables":[{}]}})", version, token,
                     fmt::join(tables, ","));
}

}  // namespace

std::filesystem::path journal_path(const std::filesystem::path& results) {
  return beside(results, ".journal");
}

std::string header_frame(const std::string& token) { return framed(header(token, kFormatVersion)); }

std::string batch_frame(const Rows& rows, double seconds) {
  return framed(std::string{as_bytes(seconds)} + rows.packed());
}

JournalReader::JournalReader(const std::filesystem::path& path, const std::string& token) {
  if (token.empty() || !std::filesystem::exists(path)) return;
  file_.emplace(path, O_RDONLY);
  const auto first = payload_at(*file_, 0);
  if (!first || first->find(token) == std::string::npos) return;
  std::int64_t version = kFormatVersion;
  while (version > 0 && *first != header(token, version)) --version;
  if (version == 0) {
    throw InputError{fmt::format("'{}' was written by a later version of atpomdp", path.string())};
  }
  for (const Table table : kTables) {
    if (version < schema(table).since) continue;
    std::size_t& size = row_sizes_.emplace_back();
    for (const Column& column : schema(table).columns)
      size += version < column.since ? 0 : column.size;
  }
  std::uint64_t offset = sizeof(FrameHead) + first->size();
  while (const auto payload = payload_at(*file_, offset)) {
    offset += sizeof(FrameHead);
    if (!add_batch(*payload, offset)) break;
    offset += payload->size();
  }
  std::ranges::sort(frames_, {}, &Frame::key);
}

// The bytes taken by the rows of the first `tables` tables.
std::uint64_t JournalReader::bytes_before(std::size_t tables, const Frame& frame) const {
  std::uint64_t bytes = 0;
  for (std::size_t at = 0; at < tables; ++at) bytes += frame.counts[at] * row_sizes_[at];
  return bytes;
}

bool JournalReader::add_batch(const std::string& payload, std::uint64_t offset) {
  const std::size_t counts = row_sizes_.size() * sizeof(std::uint32_t);
  const std::size_t head = sizeof(double) + counts;
  if (payload.size() <= head) return false;
  Frame frame{.key = {}, .offset = offset + head, .counts = {}};
  std::memcpy(frame.counts.data(), &payload[sizeof(double)], counts);
  if (payload.size() != head + bytes_before(row_sizes_.size(), frame)) return false;
  frame.key = from_bytes<TrialKey>(&payload[head]);
  frames_.push_back(frame);
  for (const Table table : {Table::trials, Table::failures}) {
    trials_ += frame.counts[static_cast<std::size_t>(table)];
  }
  seconds_ = std::max(seconds_, from_bytes<double>(payload.data()));
  return true;
}

// A new column goes at the end of its row, so an older row is the start of today's.
RowStream JournalReader::rows(Table table) const {
  const auto place = static_cast<std::size_t>(table);
  if (place >= row_sizes_.size()) return merged({});
  return [this, place, frame = frames_.begin(), bytes = std::string{}, used = std::size_t{0},
          row = schema(table).blank_row()]() mutable -> const char* {
    const std::size_t row_size = row_sizes_[place];
    for (; used == bytes.size(); ++frame) {
      if (frame == frames_.end()) return nullptr;
      const std::size_t length = frame->counts[place] * row_size;
      bytes = file_->read(frame->offset + bytes_before(place, *frame), length);
      if (bytes.size() != length) {
        throw std::runtime_error{fmt::format("'{}' changed while read", file_->path().string())};
      }
      used = 0;
    }
    used += bytes.copy(row.data(), row_size, used);
    return row.data();
  };
}

}  // namespace atpomdp::detail
