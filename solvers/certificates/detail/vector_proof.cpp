#include <atpomdp/solvers/certificates/detail/vector_proof.hpp>

#include <atpomdp/solvers/exact/detail/upper_vectors.hpp>

namespace atpomdp::detail {

VectorProof::Built& VectorProof::build(const Group& group, int depth) {
  if (const auto found = built_.find({&group, depth}); found != built_.end()) return found->second;
  Built built;
  Certificate::Vectors entry{
      .states = {group.support->states.begin(), group.support->states.end()}};
  if (depth == 0) built.sets.push_back(table_vectors(group, arena_));
  for (Action action = 0; action < group.links.size() && depth > 0; ++action) {
    const Group::Link& link = group.links[action];
    const UpperVectors* later = vectors_after(link, depth - 1);
    if (later != nullptr) {
      const Built& sequel = merged(*group_in_doubt(link), later->depth);
      const auto reading =
          std::ranges::find(link.move->readings, false, &Move::Reading::shows_state);
      entry.next.emplace_back(action, Sequel{reading->observation, sequel.entry});
      later = &sequel.merged;
    }
    built.sets.push_back(backed_up(group, action, later, discount_, arena_));
  }
  std::vector<Certificate::Vectors>& entries = certificate_.level(group.steps).vectors;
  built.entry = entries.size();
  entries.push_back(std::move(entry));
  return built_[{&group, depth}] = std::move(built);
}

const VectorProof::Built& VectorProof::merged(const Group& group, int depth) {
  Built& built = build(group, depth);
  if (built.merged.columns.count == 0) {
    built.merged = pruned(built.sets, group.support->size, arena_);
    certificate_.level(group.steps).vectors[built.entry].merge =
        covers_of(built.sets, built.merged, group.support->size);
  }
  return built;
}

}  // namespace atpomdp::detail
