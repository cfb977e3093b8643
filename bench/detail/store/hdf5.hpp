#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include <atpomdp/bench/detail/store/rows.hpp>

namespace atpomdp::detail {

// Owns one HDF5 identifier of any kind.
class Hdf5Handle {
 public:
  explicit Hdf5Handle(std::int64_t id) : id_{id} {}
  Hdf5Handle(Hdf5Handle&& other) noexcept : id_{other.release()} {}
  Hdf5Handle& operator=(Hdf5Handle&&) = delete;
  ~Hdf5Handle();

  operator std::int64_t() const { return id_; }
  std::int64_t release();

 private:
  std::int64_t id_;
};

// Call it before MPI starts. A parallel HDF5 that starts later closes its files in MPI_Finalize,
// where one that a full disk left half written would crash it.
void start_hdf5();

// An HDF5 file of root attributes and one-dimensional columns. A `Value` is std::int64_t, double or
// std::string. Errors name the file: InputError when reading, std::runtime_error when writing.
class Hdf5File {
 public:
  enum class Mode { read, create };
  Hdf5File(std::filesystem::path path, Mode mode);

  [[nodiscard]] bool has_attribute(const std::string& name) const;
  template <class Value>
  [[nodiscard]] Value attribute(const std::string& name) const;
  template <class Value>
  void set_attribute(const std::string& name, const Value& value);

  // `name` is "table/column".
  [[nodiscard]] bool has_column(const std::string& name) const;
  // A whole column of a small table.
  template <class Value>
  [[nodiscard]] std::vector<Value> column(const std::string& name) const;
  template <class Value>
  void set_column(const std::string& name, const std::vector<Value>& values);

  // The large tables pass through memory one chunk at a time. The stream needs this file.
  // `version` is the file's, and the rows come in today's layout.
  [[nodiscard]] RowStream rows(const Schema& table, std::int64_t version) const;
  // Returns the number of rows.
  std::uint64_t set_rows(const Schema& table, const RowStream& rows);

  // Closes a file that was written, reporting what the destructor would hide.
  void close();

  [[noreturn]] void fail(const std::string& cause) const;

 private:
  std::int64_t check(std::int64_t status) const;
  [[nodiscard]] Hdf5Handle own(std::int64_t id) const { return Hdf5Handle{check(id)}; }
  [[nodiscard]] Hdf5Handle open() const;
  [[nodiscard]] Hdf5Handle type_of(const Column& column) const;
  [[nodiscard]] Hdf5Handle create_column(const std::string& name, std::int64_t type,
                                         std::int64_t space, std::int64_t layout) const;
  [[nodiscard]] Hdf5Handle open_column(const std::string& name) const;
  [[nodiscard]] std::uint64_t length(const Hdf5Handle& dataset) const;
  // The spaces that select these rows in memory and in the dataset.
  [[nodiscard]] std::pair<Hdf5Handle, Hdf5Handle> select(const Hdf5Handle& dataset,
                                                         std::uint64_t first,
                                                         std::uint64_t count) const;

  std::filesystem::path path_;
  Mode mode_;
  Hdf5Handle file_;
};

}  // namespace atpomdp::detail
