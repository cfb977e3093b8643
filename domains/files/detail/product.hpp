#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <atpomdp/core/belief.hpp>
#include <atpomdp/domains/files/detail/factor.hpp>

// The product of a POMDPX file's factors.
namespace atpomdp::detail {

using Factors = std::vector<Factor>;

// The joint values of some variables, numbered in order: all of them, or only those that are kept.
class Space {
 public:
  Space() = default;
  explicit Space(Joint joint) : joint_{std::move(joint)} {}

  [[nodiscard]] const Joint& joint() const { return joint_; }
  [[nodiscard]] double size() const {
    return kept_ ? static_cast<double>(kept_->size()) : joint_.size();
  }
  [[nodiscard]] Index count() const { return static_cast<Index>(size()); }

  // `keys` are those of the joint, in order.
  void keep(std::shared_ptr<const std::vector<std::uint64_t>> keys) { kept_ = std::move(keys); }

  // The values must be kept ones.
  [[nodiscard]] Index index(const Assignment& values) const;
  void assign(Index index, Assignment& values) const {
    kept_ ? joint_.assign((*kept_)[index], values) : joint_.assign(index, values);
  }

 private:
  Joint joint_;
  std::shared_ptr<const std::vector<std::uint64_t>> kept_;
};

// Multiplies factors out into rows. Small factors can have a huge product, so it is measured before
// it is stored. If it is past a limit, only what can be reached from the start is kept.
class Product {
 public:
  // In each list, a factor comes after those of its parents.
  struct Parts {
    Factors start;
    Factors moves;
    Factors sensor;
  };

  // `place` is that of the variables.
  Product(const Source& source, std::size_t place, const Variables& variables,
          const FactorReader& reader, Parts parts);

  [[nodiscard]] const Space& actions() const { return actions_; }
  [[nodiscard]] const Space& previous() const { return previous_; }
  [[nodiscard]] const Space& current() const { return current_; }
  // The observation variables, and then the fully observed ones.
  [[nodiscard]] const Space& observations() const { return observations_; }

  [[nodiscard]] Belief start() { return Belief{row(parts_.start, previous_)}; }
  [[nodiscard]] SparseRows transitions();
  [[nodiscard]] SparseRows sensor();

 private:
  template <class Visit>
  void expand(std::span<const Factor> factors, double probability, const Visit& visit);
  template <class Body>
  void for_each_row(const Space& states, const char* task, Body body);

  [[nodiscard]] bool fits();
  [[nodiscard]] bool entries_fit(const Factors& factors, const Space& states);
  void keep_reachable_states();
  void keep_possible_observations();
  void check_entries(const Factors& factors, double entries) const;
  const std::vector<Entry>& row(const Factors& factors, const Space& columns);

  const Source& source_;
  std::size_t place_;
  const FactorReader& reader_;
  Parts parts_;
  Space actions_;
  Space previous_;
  Space current_;
  Space observations_;
  Assignment values_{};
  std::vector<Entry> row_;
};

}  // namespace atpomdp::detail
