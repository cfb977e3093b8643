#include <atpomdp/catalog/detail/inline_built_in.hpp>
#include <atpomdp/domains/vdp_tag.hpp>

namespace atpomdp::detail {

void add_vdp_tag(Catalog& catalog) {
  catalog.add_model(
      {"vdp-tag", "Land on an oscillating target; states, actions and observations are continuous",
       listed(vdp_tag_parameters())},
      &make_vdp_tag);
  inline_built_in<VdpTag>(catalog);
}

}  // namespace atpomdp::detail
