#include <atpomdp/catalog/detail/inline_built_in.hpp>
#include <atpomdp/domains/light_dark.hpp>

namespace atpomdp::detail {

void add_light_dark(Catalog& catalog) {
  catalog.add_model(
      {"light-dark", "Continuous navigation, with a sensor that is sharp only in the light",
       listed(light_dark_parameters())},
      &make_light_dark);
  inline_built_in<LightDark>(catalog);
}

}  // namespace atpomdp::detail
