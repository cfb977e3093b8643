#include <atpomdp/catalog/detail/inline_built_in.hpp>
#include <atpomdp/domains/light_dark_integer.hpp>

namespace atpomdp::detail {

void add_light_dark_integer(Catalog& catalog) {
  catalog.add_model({"light-dark-integer",
                     "Stop at 0 on the integers, with a sensor that is sharp only at the light",
                     listed(light_dark_integer_parameters())},
                    &make_light_dark_integer);
  inline_built_in<LightDarkInteger>(catalog);
}

}  // namespace atpomdp::detail
