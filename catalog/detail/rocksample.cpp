#include <atpomdp/catalog/detail/built_in.hpp>
#include <atpomdp/catalog/inlining.hpp>
#include <atpomdp/domains/rocksample.hpp>

namespace atpomdp::detail {

void add_rocksample(Catalog& catalog) {
  catalog.add_model({"rocksample", "A rover that senses rocks, and samples the good ones",
                     listed(rocksample_parameters())},
                    &make_rocksample);
  inline_solvers<RockSample>(catalog);
}

}  // namespace atpomdp::detail
