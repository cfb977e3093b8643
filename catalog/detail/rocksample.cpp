#include <atpomdp/catalog/detail/inline_built_in.hpp>
#include <atpomdp/domains/rocksample.hpp>

namespace atpomdp::detail {

void add_rocksample(Catalog& catalog) {
  catalog.add_model({"rocksample", "A rover that senses rocks, and samples the good ones",
                     listed(rocksample_parameters())},
                    &make_rocksample);
  inline_built_in<RockSample>(catalog);
}

}  // namespace atpomdp::detail
