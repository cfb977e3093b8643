#include <atpomdp/bench/detail/run/world.hpp>

#include <fmt/core.h>
#include <mpi.h>
#include <cstdio>
#include <cstdlib>
#include <list>
#include <set>

#include <atpomdp/bench/detail/run/launcher.hpp>
#include <atpomdp/core/detail/stopwatch.hpp>
#include <atpomdp/core/error.hpp>

// MPI's default handler aborts the job on an error, so no call below returns one.
namespace atpomdp::detail {
namespace {

// A large message moves only while both ends call MPI, so they do not sleep at first.
constexpr double kSpinSeconds = 0.02;

bool is_complete(MPI_Request& request) {
  int done = 0;
  MPI_Test(&request, &done, MPI_STATUS_IGNORE);
  return done != 0;
}

// Calls start(&request), and sleeps until that is complete.
void complete(auto start) {
  MPI_Request request = MPI_REQUEST_NULL;
  start(&request);
  for (Backoff backoff; !is_complete(request);) backoff.sleep();
}

void broadcast_bytes(void* bytes, std::size_t count) {
  complete([&](MPI_Request* request) {
    MPI_Ibcast(bytes, static_cast<int>(count), MPI_BYTE, 0, MPI_COMM_WORLD, request);
  });
}

}  // namespace

struct World::Traffic {
  struct Transfer {
    Message message;
    Tag tag;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  void end_sends() {
    sends.remove_if([](Transfer& transfer) { return is_complete(transfer.request); });
  }

  std::list<Transfer> sends;
  std::list<Transfer> receipts;
};

World::World() : has_mpi_{launched_rank().has_value()}, traffic_{std::make_unique<Traffic>()} {
  if (!has_mpi_) return;
  int was_started = 0;
  MPI_Initialized(&was_started);
  if (was_started != 0) {
    throw InputError{
        "MPI can be started only once in a process, and an earlier run or a library such as mpi4py "
        "has started it. Launch each experiment by itself"};
  }
  // Fingerprints and isolated trials fork, and the child never calls MPI.
  ::setenv("RDMAV_FORK_SAFE", "1", 0);
  ::setenv("OMPI_MCA_mpi_warn_on_fork", "0", 0);
  // Calls never overlap, but at a lower level Open MPI before 4.1.7 runs UCX for one thread only.
  int level = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &level);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
  if (level < MPI_THREAD_SERIALIZED) abort("this MPI library lacks MPI_THREAD_SERIALIZED");
}

bool World::is_built_with_mpi() { return true; }

std::optional<std::string> World::singleton_fault() const {
  if (size_ > 1 || launched_tasks() <= 1) return std::nullopt;
  return fmt::format(
      "the launcher started {} tasks, but each is a singleton, with no other rank in its MPI. Name "
      "an interface that this MPI supports in SLURM_MPI_TYPE (srun --mpi=list), or use its own "
      "mpirun",
      launched_tasks());
}

World::~World() {
  if (!has_mpi_) return;
  for (Backoff backoff; traffic_->end_sends(), !traffic_->sends.empty();) backoff.sleep();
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
  std::unique_lock hold{calls_};
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Isend(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, rank, static_cast<int>(tag),
            MPI_COMM_WORLD, &request);
  Backoff backoff;
  for (const Stopwatch wait; !is_complete(request); hold.lock()) {
    hold.unlock();
    wait.seconds() < kSpinSeconds ? std::this_thread::yield() : backoff.sleep();
  }
}

void World::post(int rank, Tag tag, std::string_view bytes) {
  const std::scoped_lock hold{calls_};
  traffic_->sends.push_back({{rank_, std::string{bytes}}, tag});
  Traffic::Transfer& transfer = traffic_->sends.back();
  MPI_Isend(transfer.message.bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, rank,
            static_cast<int>(tag), MPI_COMM_WORLD, &transfer.request);
}

std::optional<World::Message> World::poll(Tag tag) {
  const std::scoped_lock hold{calls_};
  traffic_->end_sends();
  std::list<Traffic::Transfer>& receipts = traffic_->receipts;
  int found = 0;
  MPI_Status status;
  // A probe looks first and reads the network afterwards, so a new message shows at the second.
  for (int tries = 0; tries < 2 && found == 0; ++tries) {
    MPI_Iprobe(MPI_ANY_SOURCE, static_cast<int>(tag), MPI_COMM_WORLD, &found, &status);
  }
  if (found != 0) {
    int count = 0;
    MPI_Get_count(&status, MPI_BYTE, &count);
    receipts.push_back({{status.MPI_SOURCE, std::string(count, '\0')}, tag});
    Traffic::Transfer& transfer = receipts.back();
    // Its sender may hang halfway, so this too must not block.
    MPI_Irecv(transfer.message.bytes.data(), count, MPI_BYTE, status.MPI_SOURCE, status.MPI_TAG,
              MPI_COMM_WORLD, &transfer.request);
    for (const Stopwatch wait; !is_complete(transfer.request) && wait.seconds() < kSpinSeconds;)
      std::this_thread::yield();
  }
  std::set<int> held_up;
  for (auto each = receipts.begin(); each != receipts.end(); ++each) {
    if (each->tag != tag || !held_up.insert(each->message.source).second ||
        !is_complete(each->request)) {
      continue;
    }
    Message message = std::move(each->message);
    receipts.erase(each);
    return message;
  }
  return std::nullopt;
}

void World::abort(std::string_view cause) {
  fmt::print(stderr, "error: on rank {}: {}\n", rank_, cause);
  quit(EXIT_FAILURE);
}

void World::quit(int code) {
  std::fflush(nullptr);
  if (has_mpi_) MPI_Abort(MPI_COMM_WORLD, code);
  std::_Exit(code);
}

}  // namespace atpomdp::detail
