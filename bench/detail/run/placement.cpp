#include <atpomdp/bench/detail/run/placement.hpp>

#include <fmt/chrono.h>
#include <fmt/format.h>
#include <omp.h>
#include <sched.h>
#include <unistd.h>
#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <map>

#include <atpomdp/bench/detail/run/build_info.hpp>
#include <atpomdp/bench/detail/run/world.hpp>
#include <atpomdp/bench/detail/store/rows.hpp>

namespace atpomdp::detail {
namespace {

std::map<std::string, std::vector<const Seat*>> by_host(const std::vector<Seat>& seats) {
  std::map<std::string, std::vector<const Seat*>> hosts;
  for (const Seat& seat : seats) hosts[seat.host.data()].push_back(&seat);
  return hosts;
}

struct Share {
  int cores;
  int ranks;
};

// The cores of the rank that is worst off, and how many ranks use them.
Share tightest_share(const std::vector<Seat>& seats) {
  Share tightest{seats.front().cores, 1};
  for (const auto& [host, neighbours] : by_host(seats)) {
    for (const Seat* seat : neighbours) {
      const auto overlaps = [&](const Seat* other) {
        return other == seat || (other->mask & seat->mask).any();
      };
      const Share share{seat->cores, static_cast<int>(std::ranges::count_if(neighbours, overlaps))};
      if (share.cores * tightest.ranks < tightest.cores * share.ranks) tightest = share;
    }
  }
  return tightest;
}

std::string cpu_name() {
  std::ifstream info{"/proc/cpuinfo"};
  for (std::string line; std::getline(info, line);) {
    const auto colon = line.find(": ");
    if (line.starts_with("model name") && colon != std::string::npos) return line.substr(colon + 2);
  }
  return "unknown";
}

}  // namespace

Seat Seat::here() {
  Seat seat;
  ::gethostname(seat.host.data(), seat.host.size() - 1);
  seat.cores = omp_get_num_procs();
  cpu_set_t allowed;
  const bool known = ::sched_getaffinity(0, sizeof allowed, &allowed) == 0;
  for (std::size_t core = 0; core < seat.mask.size(); ++core) {
    seat.mask[core] = !known || CPU_ISSET(core, &allowed);
  }
  return seat;
}

int threads_that_fit(const std::vector<Seat>& seats) {
  const Share share = tightest_share(seats);
  return std::max(1, share.cores / share.ranks);
}

int default_threads(const std::vector<Seat>& seats) {
  if (std::getenv("OMP_NUM_THREADS") != nullptr) return omp_get_max_threads();
  return threads_that_fit(seats);
}

std::optional<std::string> crowding(const std::vector<Seat>& seats, int threads) {
  const auto fewest = std::ranges::min_element(seats, {}, &Seat::cores);
  if (threads > fewest->cores) {
    return fmt::format(
        "rank {} has {} threads but only {} {} to run them on; lower --threads, or lift the "
        "binding "
        "(mpirun --bind-to none, srun --cpus-per-task={})",
        fewest - seats.begin(), threads, fewest->cores, fewest->cores == 1 ? "core" : "cores",
        threads);
  }
  const Share share = tightest_share(seats);
  if (share.ranks * threads <= share.cores) return std::nullopt;
  return fmt::format("{} ranks have {} threads between them on {} {}, so timings will suffer",
                     share.ranks, share.ranks * threads, share.cores,
                     share.cores == 1 ? "core" : "cores");
}

LaunchRow new_launch(const std::vector<Seat>& seats, int threads) {
  std::vector<std::string> hosts;
  for (const auto& [host, neighbours] : by_host(seats)) hosts.push_back(host);
  const char* job = std::getenv("SLURM_JOB_ID");
  return {.started = fmt::format("{:%FT%TZ}", fmt::gmtime(std::time(nullptr))),
          .hosts = fmt::format("{}", fmt::join(hosts, ",")),
          .cpu = cpu_name(),
          .ranks = std::ssize(seats),
          .threads = threads,
          .slurm_job_id = job != nullptr ? job : "",
          .commit = build_info().commit};
}

std::vector<Seat> gather_seats(World& world) {
  std::vector<Seat> seats;
  for (const std::string& bytes : world.gather(as_bytes(Seat::here())))
    seats.push_back(from_bytes<Seat>(bytes.data()));
  return seats;
}

}  // namespace atpomdp::detail
