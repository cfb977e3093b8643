#include <array>
#include <boost/test/unit_test.hpp>
#include <complex>
#include <list>
#include <map>

#include <atpomdp/core/any_model.hpp>
#include <atpomdp/core/tests/random_models.hpp>

using namespace atpomdp;

namespace {

using Numbers = std::vector<double>;

struct Target {
  double range;
  std::vector<int> hits;
};
struct Scene {
  int pose[2];  // NOLINT(modernize-avoid-c-arrays): it would miscount in an initialiser
  std::vector<Target> targets;
  std::optional<std::pair<bool, Numbers>> last;
};
struct Matrix {
  explicit Matrix(std::size_t size) : cells{Numbers(size, 2)} {}
  [[nodiscard]] const double* data() const { return cells.data(); }
  [[nodiscard]] std::ptrdiff_t size() const { return std::ssize(cells); }
  [[nodiscard]] const Matrix& real() const { return *this; }
  [[nodiscard]] const Matrix& imag() const { return *this; }
  Numbers cells;
};

// A structured binding of any of these would not compile.
struct Derived : Target {
  int more;
};
struct WithUnion {
  int tag;
  union {
    int whole;
    float real;
  };
};
struct Pose {
  Pose(double /*x*/, double /*y*/) {}
};
struct WithoutDefault {
  Numbers numbers;
  Pose pose{0, 0};
};
class Hidden {
  Numbers numbers_;
};

template <class T>
std::optional<std::size_t> heap_bytes(const T& value) {
  std::size_t bytes = 0;
  return detail::add_heap_bytes(value, bytes) ? std::optional{bytes} : std::nullopt;
}

template <class T>
std::optional<Numbers> numbers(const T& value) {
  Numbers found;
  return detail::add_numbers(value, found) ? std::optional{found} : std::nullopt;
}

struct Secretive {
  using State = Hidden;
  using Observation = int;
  [[nodiscard]] static std::size_t action_count() { return 1; }
  [[nodiscard]] static double discount() { return 1; }
  [[nodiscard]] static Interval reward_range() { return {}; }
  [[nodiscard]] static bool terminal(const State& /*state*/) { return false; }
  static State sample_start(Rng& /*rng*/) { return {}; }
  static Step<State, int> step(const State& state, Action /*action*/, Rng& /*rng*/) {
    return {state, 0, 0};
  }
};

struct Sized : Secretive {
  [[nodiscard]] static std::size_t state_bytes(const State& /*state*/) { return 5000; }
};

struct Slipped : Sized {
  [[nodiscard]] static double likelihood(const State& /*next*/, int /*observation*/) { return 1; }
};

}  // namespace

BOOST_AUTO_TEST_SUITE(any_model)

BOOST_AUTO_TEST_CASE(editing_a_value_leaves_its_copies_alone) {
  AnyValue value = AnyValue::of(Numbers{1, 2});
  const AnyValue copy = value;
  BOOST_TEST(&copy.get<Numbers>() == &value.get<Numbers>());
  value.edit<Numbers>().push_back(3);
  BOOST_TEST(copy.get<Numbers>().size() == 2U);
  BOOST_TEST(value.get<Numbers>().size() == 3U);
  AnyValue third = copy;
  third.edit<AnyValue>().edit<Numbers>().clear();
  BOOST_TEST(third.get<Numbers>().empty());
  BOOST_TEST(copy.get<Numbers>().size() == 2U);
  value.set(7);
  BOOST_TEST(value.get<int>() == 7);
  BOOST_CHECK_THROW((void)value.get<double>(), std::bad_cast);
  BOOST_CHECK_THROW((void)AnyValue{}.get<int>(), std::bad_cast);
}

BOOST_AUTO_TEST_CASE(plain_structs_and_containers_are_looked_into) {
  const Scene scene{{1, 2}, {{3, {4, 5}}, {6, {}}}, {{true, {7}}}};
  BOOST_CHECK(heap_bytes(scene) == 2 * sizeof(Target) + 2 * sizeof(int) + sizeof(double));
  BOOST_CHECK(numbers(scene) == (Numbers{1, 2, 3, 4, 5, 6, 1, 7}));
  BOOST_CHECK(heap_bytes(std::array<Numbers, 2>{Numbers(3), Numbers(4)}) == 7 * sizeof(double));
  BOOST_CHECK(heap_bytes(std::variant<int, Numbers>{Numbers(3)}) == 3 * sizeof(double));
  BOOST_CHECK(heap_bytes(std::map<int, Numbers>{{1, Numbers(100)}}) > 100 * sizeof(double));
  BOOST_CHECK(heap_bytes(Matrix{9}) == 9 * sizeof(double));
  BOOST_CHECK(numbers(Matrix{2}) == (Numbers{2, 2}));
  BOOST_CHECK(numbers(std::list{1, 2}) == (Numbers{1, 2}));
  BOOST_CHECK(numbers(std::vector{true, false}) == (Numbers{1, 0}));
  BOOST_CHECK(numbers(std::complex{1.0, 2.0}) == (Numbers{1, 2}));
}

BOOST_AUTO_TEST_CASE(other_shapes_compile_and_are_known_to_be_hidden) {
  BOOST_CHECK(!heap_bytes(Derived{}));
  BOOST_CHECK(!heap_bytes(WithoutDefault{}));
  BOOST_CHECK(!heap_bytes(std::vector<Hidden>(1)));
  BOOST_CHECK(!numbers(WithUnion{}));
}

BOOST_AUTO_TEST_CASE(a_model_is_warned_of_what_is_ignored) {
  BOOST_TEST(AnyModel::owning(Secretive{}).warnings().at(0).ends_with("state_bytes()"));
  BOOST_TEST(AnyModel::owning(Slipped{}).warnings().at(0).find("likelihood(") != std::string::npos);
  BOOST_TEST(AnyModel::owning(testing::tiger()).warnings().empty());
  const AnyModel sized = AnyModel::owning(Sized{});
  Rng rng;
  BOOST_TEST(sized.warnings().empty());
  BOOST_TEST(sized.state_bytes(sized.sample_start(rng)) >= 5000U);
  BOOST_CHECK_THROW((void)sized.rows(), InputError);
}

BOOST_AUTO_TEST_SUITE_END()
