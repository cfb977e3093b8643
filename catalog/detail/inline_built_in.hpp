#pragma once

#include <atpomdp/catalog/detail/built_in.hpp>
#if ATPOMDP_INLINE
#include <atpomdp/catalog/inlining.hpp>
#endif

namespace atpomdp::detail {

// A build may leave this out, to compile sooner. Its solvers decide the same, only more slowly.
template <class Model>
void inline_built_in([[maybe_unused]] Catalog& catalog) {
#if ATPOMDP_INLINE
  inline_solvers<Model>(catalog);
#endif
}

}  // namespace atpomdp::detail
