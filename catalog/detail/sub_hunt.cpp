#include <atpomdp/catalog/detail/inline_built_in.hpp>
#include <atpomdp/domains/sub_hunt.hpp>

namespace atpomdp::detail {

void add_sub_hunt(Catalog& catalog) {
  catalog.add_model({"sub-hunt", "Sink a submarine, which a ping both shows and warns",
                     listed(sub_hunt_parameters())},
                    &make_sub_hunt);
  inline_built_in<SubHunt>(catalog);
}

}  // namespace atpomdp::detail
