#define BOOST_TEST_MODULE atpomdp
#include <boost/test/unit_test.hpp>
