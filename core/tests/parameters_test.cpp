#include <boost/test/unit_test.hpp>

#include <atpomdp/core/error.hpp>
#include <atpomdp/core/parameters.hpp>

using namespace atpomdp;

namespace {

Parameters given(const char* text) { return {{"x", text}}; }

}  // namespace

BOOST_AUTO_TEST_CASE(values_are_read_with_their_units) {
  BOOST_TEST(given("1e6").integer("x") == 1'000'000);
  BOOST_TEST(given("50ms").seconds("x") == 0.05);
  BOOST_TEST(given("1.5").seconds("x") == 1.5);
  BOOST_TEST(given("2MiB").bytes("x") == 2U * 1024 * 1024);
  BOOST_TEST(given("true").flag("x"));
}

BOOST_AUTO_TEST_CASE(bad_values_are_refused) {
  for (const char* text : {"", "1.5", "ten", "1,000", "99999999999999999999"}) {
    BOOST_CHECK_THROW((void)given(text).integer("x"), InputError);
  }
  for (const char* text : {"nan", "inf", "0,5", "1e999"})
    BOOST_CHECK_THROW((void)given(text).real("x"), InputError);
  for (const char* text : {"-1s", "5 fortnights"})
    BOOST_CHECK_THROW((void)given(text).seconds("x"), InputError);
  BOOST_CHECK_THROW((void)given("0").integer("x", 1), InputError);
}

BOOST_AUTO_TEST_CASE(a_misspelt_name_gets_the_right_one) {
  const std::vector<Parameter> known{{"horizon", Parameter::Type::integer, "3", ""}};
  BOOST_TEST(Parameters{}.completed(known, "it").integer("horizon") == 3);
  const Parameters misspelt{{"horizn", "4"}};
  BOOST_CHECK_EXCEPTION(
      (void)misspelt.completed(known, "it"), InputError, [](const InputError& error) {
        return std::string{error.what()} == "it has no parameter 'horizn'; did you mean 'horizon'?";
      });
}

BOOST_AUTO_TEST_CASE(a_near_name_may_differ_in_case_or_swap_letters) {
  const std::vector<std::string> known{"run", "tune", "pomcp"};
  BOOST_TEST(detail::nearest_name("rnu", known).value_or("") == "run");
  BOOST_TEST(detail::nearest_name("POMCP", known).value_or("") == "pomcp");
  BOOST_TEST(!detail::nearest_name("sarsop", known).has_value());
  BOOST_TEST(!detail::nearest_name("run", {}).has_value());
}
