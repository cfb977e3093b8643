#include <atpomdp/bench/detail/store/hdf5.hpp>

#include <fmt/format.h>
#include <hdf5.h>
#include <algorithm>
#include <type_traits>
#include <utility>

#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

static_assert(std::is_same_v<hid_t, std::int64_t>, "HDF5 1.10 or later is needed");

constexpr hsize_t kChunkRows = 4096;

// HDF5's innermost message, or just the system's own words where it quotes them.
std::string last_error() {
  std::string cause = "unknown HDF5 error";
  const auto keep_innermost = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &cause);
  constexpr std::string_view kQuote = "error message = '";
  const auto quote = cause.find(kQuote);
  if (quote == std::string::npos) return cause;
  cause.erase(0, quote + kQuote.size());
  return cause.substr(0, cause.find('\''));
}

template <class Value>
constexpr bool kIsText = std::is_same_v<Value, std::string>;

template <class Value>
Column column_of() {
  if (kIsText<Value>) return {"", Column::Kind::text, H5T_VARIABLE};
  return {"", std::is_integral_v<Value> ? Column::Kind::integer : Column::Kind::real, 8};
}

// Calls read(buffer), which fills in `count` values as HDF5 lays them out.
template <class Value, class Read>
std::vector<Value> read_values(std::size_t count, Read read) {
  std::vector<std::conditional_t<kIsText<Value>, char*, Value>> raw(count);
  if (count > 0) read(raw.data());
  if constexpr (kIsText<Value>) {
    std::vector<std::string> texts;
    for (char* text : raw) {
      texts.emplace_back(text != nullptr ? text : "");
      H5free_memory(text);
    }
    return texts;
  } else {
    return raw;
  }
}

const char* raw_value(const std::string& text) { return text.c_str(); }
auto raw_value(const auto& number) { return number; }

// Copies one field of `count` rows. The common sizes are spelt out so that they are inlined.
void copy_fields(char* to, std::size_t to_stride, const char* from, std::size_t from_stride,
                 std::size_t size, std::size_t count) {
  const auto copy = [&](auto bytes) {
    for (std::size_t row = 0; row < count; ++row) {
      std::memcpy(to + row * to_stride, from + row * from_stride, bytes);
    }
  };
  if (size == 4) return copy(std::integral_constant<std::size_t, 4>{});
  if (size == 8) return copy(std::integral_constant<std::size_t, 8>{});
  copy(size);
}

}  // namespace

Hdf5Handle::~Hdf5Handle() {
  if (id_ >= 0) H5Idec_ref(id_);
}

std::int64_t Hdf5Handle::release() { return std::exchange(id_, H5I_INVALID_HID); }

void start_hdf5() {
  // After a failed write, HDF5 would crash at exit in a second try to close the file.
  H5dont_atexit();
  H5open();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Hdf5File::Hdf5File(std::filesystem::path path, Mode mode)
    : path_{std::move(path)}, mode_{mode}, file_{open()} {}

Hdf5Handle Hdf5File::open() const {
  start_hdf5();
  const Hdf5Handle access = own(H5Pcreate(H5P_FILE_ACCESS));
  check(H5Pset_cache(access, 0, 0, 0, 0));  // each chunk is touched once
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
  // No file changes once others can see it, and parallel file systems often refuse locks.
  check(H5Pset_file_locking(access, false, true));
#endif
  return own(mode_ == Mode::read ? H5Fopen(path_.c_str(), H5F_ACC_RDONLY, access)
                                 : H5Fcreate(path_.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access));
}

void Hdf5File::close() {
  check(H5Fflush(file_, H5F_SCOPE_LOCAL));
  check(H5Fclose(file_.release()));
}

void Hdf5File::fail(const std::string& cause) const {
  if (mode_ == Mode::read) {
    throw InputError{fmt::format("cannot read '{}' as results: {}", path_.string(), cause)};
  }
  throw std::runtime_error{fmt::format("cannot write '{}': {}", path_.string(), cause)};
}

std::int64_t Hdf5File::check(std::int64_t status) const {
  if (status < 0) fail(last_error());
  return status;
}

Hdf5Handle Hdf5File::type_of(const Column& column) const {
  if (column.kind == Column::Kind::real) return own(H5Tcopy(H5T_NATIVE_DOUBLE));
  if (column.kind == Column::Kind::natural) return own(H5Tcopy(H5T_NATIVE_UINT64));
  if (column.kind == Column::Kind::integer) {
    if (column.size == 1) return own(H5Tcopy(H5T_NATIVE_INT8));
    return own(H5Tcopy(column.size == 4 ? H5T_NATIVE_INT32 : H5T_NATIVE_INT64));
  }
  Hdf5Handle text = own(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(text, column.size));
  check(H5Tset_cset(text, H5T_CSET_UTF8));
  return text;
}

bool Hdf5File::has_attribute(const std::string& name) const {
  return check(H5Aexists(file_, name.c_str())) > 0;
}

template <class Value>
Value Hdf5File::attribute(const std::string& name) const {
  if (!has_attribute(name)) fail(fmt::format("it has no attribute '{}'", name));
  const Hdf5Handle attribute = own(H5Aopen(file_, name.c_str(), H5P_DEFAULT));
  if (H5Sget_simple_extent_npoints(own(H5Aget_space(attribute))) != 1) {
    fail(fmt::format("its attribute '{}' is not a single value", name));
  }
  const Hdf5Handle type = type_of(column_of<Value>());
  return read_values<Value>(1, [&](void* raw) { check(H5Aread(attribute, type, raw)); }).front();
}

template <class Value>
void Hdf5File::set_attribute(const std::string& name, const Value& value) {
  const Hdf5Handle type = type_of(column_of<Value>());
  const Hdf5Handle attribute = own(
      H5Acreate2(file_, name.c_str(), type, own(H5Screate(H5S_SCALAR)), H5P_DEFAULT, H5P_DEFAULT));
  const auto raw = raw_value(value);
  check(H5Awrite(attribute, type, &raw));
}

Hdf5Handle Hdf5File::create_column(const std::string& name, hid_t type, hid_t space,
                                   hid_t layout) const {
  const Hdf5Handle link = own(H5Pcreate(H5P_LINK_CREATE));
  check(H5Pset_create_intermediate_group(link, 1));
  return own(H5Dcreate2(file_, name.c_str(), type, space, link, layout, H5P_DEFAULT));
}

bool Hdf5File::has_column(const std::string& name) const {
  return H5Lexists(file_, name.c_str(), H5P_DEFAULT) > 0;
}

Hdf5Handle Hdf5File::open_column(const std::string& name) const {
  Hdf5Handle dataset{H5Dopen2(file_, name.c_str(), H5P_DEFAULT)};
  if (dataset < 0 || H5Sget_simple_extent_ndims(own(H5Dget_space(dataset))) != 1) {
    fail(fmt::format("it has no column /{}", name));
  }
  return dataset;
}

std::uint64_t Hdf5File::length(const Hdf5Handle& dataset) const {
  return check(H5Sget_simple_extent_npoints(own(H5Dget_space(dataset))));
}

std::pair<Hdf5Handle, Hdf5Handle> Hdf5File::select(const Hdf5Handle& dataset, std::uint64_t first,
                                                   std::uint64_t count) const {
  const hsize_t start = first;
  const hsize_t rows = count;
  Hdf5Handle stored = own(H5Dget_space(dataset));
  check(H5Sselect_hyperslab(stored, H5S_SELECT_SET, &start, nullptr, &rows, nullptr));
  return {own(H5Screate_simple(1, &rows, nullptr)), std::move(stored)};
}

template <class Value>
std::vector<Value> Hdf5File::column(const std::string& name) const {
  const Hdf5Handle dataset = open_column(name);
  return read_values<Value>(length(dataset), [&](void* raw) {
    check(H5Dread(dataset, type_of(column_of<Value>()), H5S_ALL, H5S_ALL, H5P_DEFAULT, raw));
  });
}

template <class Value>
void Hdf5File::set_column(const std::string& name, const std::vector<Value>& values) {
  std::vector<decltype(raw_value(values.front()))> raw;
  raw.reserve(values.size());
  for (const Value& value : values) raw.push_back(raw_value(value));
  const hsize_t rows = raw.size();
  const Hdf5Handle type = type_of(column_of<Value>());
  const Hdf5Handle dataset =
      create_column(name, type, own(H5Screate_simple(1, &rows, nullptr)), H5P_DEFAULT);
  if (rows > 0) check(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, raw.data()));
}

RowStream Hdf5File::rows(const Schema& table, std::int64_t version) const {
  if (version < table.since) return merged({});
  std::vector<Column> columns = table.columns;
  std::erase_if(columns, [&](const Column& column) {
    return column.since > 1 && !has_column(table.name + "/" + column.name);
  });
  const auto datasets = std::make_shared<std::vector<Hdf5Handle>>();
  for (const Column& column : columns) {
    datasets->push_back(open_column(table.name + "/" + column.name));
    if (length(datasets->back()) != length(datasets->front())) {
      fail(fmt::format("the columns of /{} differ in length", table.name));
    }
  }
  const auto read_chunk = [this, datasets, columns, &table](std::uint64_t first,
                                                            std::uint64_t count) {
    const std::string blank = table.blank_row();
    std::string chunk;
    for (std::uint64_t row = 0; row < count; ++row) chunk += blank;
    std::string values(chunk.size(), '\0');
    auto dataset = datasets->begin();
    for (const Column& column : columns) {
      const auto [memory, stored] = select(*dataset, first, count);
      check(H5Dread(*dataset++, type_of(column), memory, stored, H5P_DEFAULT, values.data()));
      copy_fields(&chunk[column.offset], table.row_size, values.data(), column.size, column.size,
                  count);
    }
    return chunk;
  };
  return [read_chunk, &table, total = length(datasets->front()), next = std::uint64_t{0},
          chunk = std::string{}]() mutable -> const char* {
    if (next == total) return nullptr;
    if (next % kChunkRows == 0)
      chunk = read_chunk(next, std::min<hsize_t>(kChunkRows, total - next));
    return &chunk[(next++ % kChunkRows) * table.row_size];
  };
}

std::uint64_t Hdf5File::set_rows(const Schema& table, const RowStream& rows) {
  const Hdf5Handle layout = own(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_chunk(layout, 1, &kChunkRows));
  check(H5Pset_shuffle(layout));
  check(H5Pset_deflate(layout, 1));  // higher levels cost far more time than they save space
  hsize_t total = 0;
  const hsize_t unlimited = H5S_UNLIMITED;
  const Hdf5Handle empty = own(H5Screate_simple(1, &total, &unlimited));
  std::vector<Hdf5Handle> datasets;
  for (const Column& column : table.columns) {
    datasets.push_back(
        create_column(table.name + "/" + column.name, type_of(column), empty, layout));
  }

  std::string chunk(kChunkRows * table.row_size, '\0');
  std::string values(chunk.size(), '\0');
  for (hsize_t count = kChunkRows; count == kChunkRows;) {
    const char* row = nullptr;
    for (count = 0; count < kChunkRows && (row = rows()) != nullptr; ++count) {
      std::memcpy(&chunk[count * table.row_size], row, table.row_size);
    }
    if (count == 0) break;
    total += count;
    auto dataset = datasets.begin();
    for (const Column& column : table.columns) {
      copy_fields(values.data(), column.size, &chunk[column.offset], table.row_size, column.size,
                  count);
      check(H5Dset_extent(*dataset, &total));
      const auto [memory, stored] = select(*dataset, total - count, count);
      check(H5Dwrite(*dataset++, type_of(column), memory, stored, H5P_DEFAULT, values.data()));
    }
  }
  return total;
}

template std::int64_t Hdf5File::attribute(const std::string&) const;
template std::string Hdf5File::attribute(const std::string&) const;
template void Hdf5File::set_attribute(const std::string&, const std::int64_t&);
template void Hdf5File::set_attribute(const std::string&, const std::string&);
template std::vector<std::int64_t> Hdf5File::column(const std::string&) const;
template std::vector<double> Hdf5File::column(const std::string&) const;
template std::vector<std::string> Hdf5File::column(const std::string&) const;
template void Hdf5File::set_column(const std::string&, const std::vector<std::int64_t>&);
template void Hdf5File::set_column(const std::string&, const std::vector<double>&);
template void Hdf5File::set_column(const std::string&, const std::vector<std::string>&);

}  // namespace atpomdp::detail
