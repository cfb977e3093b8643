// The World of a build without MPI.
#include <atpomdp/bench/detail/run/world.hpp>

#include <fmt/core.h>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>

#include <atpomdp/bench/detail/run/launcher.hpp>

namespace atpomdp::detail {

struct World::Traffic {};

World::World() = default;
World::~World() = default;

bool World::is_built_with_mpi() { return false; }

std::optional<std::string> World::singleton_fault() const {
  if (launched_tasks() <= size_) return std::nullopt;
  return fmt::format(
      "the launcher started {} tasks, but this copy of atpomdp was built without MPI, so it runs "
      "on one. For more, build it from source where the site's MPI can be found (Debian: "
      "libopenmpi-dev), as `pip install --force-reinstall .` does for Python",
      launched_tasks());
}

std::string World::broadcast(std::string from_rank_0) { return from_rank_0; }

std::vector<std::string> World::gather(std::string_view bytes) { return {std::string{bytes}}; }

void World::send(int rank, Tag tag, std::string_view bytes) { post(rank, tag, bytes); }

void World::post(int /*rank*/, Tag /*tag*/, std::string_view /*bytes*/) {
  throw std::logic_error{"there is no other rank to send to"};
}

std::optional<World::Message> World::poll(Tag /*tag*/) { return std::nullopt; }

void World::abort(std::string_view cause) {
  fmt::print(stderr, "error: {}\n", cause);
  quit(EXIT_FAILURE);
}

void World::quit(int code) {
  std::fflush(nullptr);
  std::_Exit(code);
}

}  // namespace atpomdp::detail
