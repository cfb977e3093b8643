#include <atpomdp/bench/detail/run/world.hpp>

#include <fmt/core.h>
#include <mpi.h>
#include <cstdlib>
#include <stdexcept>

// MPI's default handler aborts the job on an error, so no call below returns one.
namespace atpomdp::detail {
namespace {

// Calls start(&request), and sleeps until that is complete.
void complete(auto start) {
  MPI_Request request = MPI_REQUEST_NULL;
  start(&request);
  int done = 0;
  for (Backoff backoff; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;) backoff.sleep();
}

void broadcast_bytes(void* bytes, std::size_t count) {
  complete([&](MPI_Request* request) {
    MPI_Ibcast(bytes, static_cast<int>(count), MPI_BYTE, 0, MPI_COMM_WORLD, request);
  });
}

}  // namespace

std::optional<int> launched_rank() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}) {
    if (const char* rank = std::getenv(name)) return std::atoi(rank);
  }
  return std::nullopt;
}

World::World() : has_mpi_{launched_rank().has_value()} {
  if (!has_mpi_) return;
  int level = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &level);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
  if (level < MPI_THREAD_SERIALIZED) abort("this MPI library lacks MPI_THREAD_SERIALIZED");
}

World::~World() {
  if (!has_mpi_) return;
  // Rank 0 may still be writing the results, and MPI_Finalize might spin meanwhile.
  complete([](MPI_Request* request) { MPI_Ibarrier(MPI_COMM_WORLD, request); });
  MPI_Finalize();
}

std::string World::broadcast(std::string from_rank_0) {
  if (size_ == 1) return from_rank_0;
  std::size_t length = from_rank_0.size();
  broadcast_bytes(&length, sizeof length);
  from_rank_0.resize(length);
  broadcast_bytes(from_rank_0.data(), length);
  return from_rank_0;
}

std::vector<std::string> World::gather(std::string_view bytes) {
  if (size_ == 1) return {std::string{bytes}};
  const int each = static_cast<int>(bytes.size());
  std::string all(rank_ == 0 ? bytes.size() * size_ : 0, '\0');
  complete([&](MPI_Request* request) {
    MPI_Igather(bytes.data(), each, MPI_BYTE, all.data(), each, MPI_BYTE, 0, MPI_COMM_WORLD,
                request);
  });
  std::vector<std::string> parts;
  for (std::size_t at = 0; at < all.size(); at += each) parts.push_back(all.substr(at, each));
  return parts;
}

void World::send(int rank, Tag tag, std::string_view bytes) {
  const std::scoped_lock hold{calls_};
  MPI_Send(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, rank, static_cast<int>(tag),
           MPI_COMM_WORLD);
}

std::optional<World::Message> World::poll(Tag tag) {
  const std::scoped_lock hold{calls_};
  int found = 0;
  MPI_Status status;
  // A probe looks first and reads the network afterwards, so a new message shows at the second.
  for (int tries = 0; tries < 2 && found == 0; ++tries) {
    MPI_Iprobe(MPI_ANY_SOURCE, static_cast<int>(tag), MPI_COMM_WORLD, &found, &status);
  }
  if (found == 0) return std::nullopt;
  int count = 0;
  MPI_Get_count(&status, MPI_BYTE, &count);
  Message message{status.MPI_SOURCE, std::string(count, '\0')};
  MPI_Recv(message.bytes.data(), count, MPI_BYTE, status.MPI_SOURCE, status.MPI_TAG, MPI_COMM_WORLD,
           MPI_STATUS_IGNORE);
  return message;
}

void World::abort(std::string_view cause) {
  fmt::print(stderr, "error: on rank {}: {}\n", rank_, cause);
  if (has_mpi_) MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
  std::_Exit(EXIT_FAILURE);
}

}  // namespace atpomdp::detail
