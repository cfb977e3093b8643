#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include <atpomdp/core/sparse_rows.hpp>
#include <atpomdp/domains/files/detail/source.hpp>

namespace atpomdp::detail {

inline constexpr Index kEvery = ~Index{0};

// A table as a file gives it: a list of writes, of which the later replace the earlier. Wildcards
// stay unexpanded until the rows are resolved, so memory follows the file's non-zeros.
class WrittenRows {
 public:
  // Rows of the table. Either part may be kEvery.
  struct Where {
    Index row;
    Index action;
    std::size_t place;
  };
  // Told of a row whose sum is not 1, and of the place of the last write to it.
  using BadSum = std::function<void(const Where&, double sum)>;

  WrittenRows(const Source& source, Index rows, Index actions, Index columns)
      : source_{&source}, rows_{rows}, actions_{actions}, columns_{columns} {}

  void set(const Where& where, Index column, double value);
  void fill(const Where& where, double value);
  // Sets a whole row to 1 in the column of its own number, and 0 elsewhere.
  void fill_diagonal(const Where& where);
  void assign(const Where& where, std::span<const Entry> row);

  // Fails if this much more expansion would pass the limit.
  void check_room(std::size_t place, double entries) const;

  // The rows, at row * actions + action. Given `bad_sum`, they are rescaled to sum to 1.
  [[nodiscard]] SparseRows resolve(const BadSum& bad_sum = {}) &&;

 private:
  enum class Base : char { kept, constant, diagonal };

  // What the row is reset to, if anything, and then some of its cells.
  struct Write {
    Where where;
    double value;
    std::uint32_t first_cell;
    std::uint32_t end_cell;
    std::uint32_t order;
    Base base;
  };

  void begin(const Where& where, Base base, double value);
  void charge(const Where& where, double entries);
  void apply(std::span<const Write* const> writes, Index row, std::vector<Entry>& entries) const;

  const Source* source_;
  Index rows_;
  Index actions_;
  Index columns_;
  double expanded_ = 0;
  std::vector<Write> writes_;
  std::vector<Entry> cells_;
};

}  // namespace atpomdp::detail
