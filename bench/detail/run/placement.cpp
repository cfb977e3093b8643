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
#include <set>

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

// The CPUs that the threads may run on: OpenMP's places if it has any, or else the mask.
std::vector<int> usable_cpus(const Seat& seat) {
  std::vector<int> cpus;
  for (int place = 0; place < omp_get_num_places(); ++place) {
    const std::size_t first = cpus.size();
    cpus.resize(first + omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, cpus.data() + first);
  }
  if (!cpus.empty()) return cpus;
  for (int cpu = 0; cpu < static_cast<int>(seat.mask.size()); ++cpu) {
    if (seat.mask[cpu]) cpus.push_back(cpu);
  }
  return cpus;
}

int count_whole_cores(const Seat& seat) {
  std::set<std::string> cores;
  for (const int cpu : usable_cpus(seat)) {
    std::string siblings;
    std::ifstream{
        fmt::format("/sys/devices/system/cpu/cpu{}/topology/thread_siblings_list", cpu)} >>
        siblings;
    cores.insert(siblings.empty() ? std::to_string(cpu) : siblings);
  }
  return static_cast<int>(cores.size());
}

// The CPUs that the allocation gives the rank that is worst off.
int allocated_cpus(const std::vector<Seat>& seats) {
  int fewest = Allocation::kAnyCpus;
  for (const auto& [host, neighbours] : by_host(seats)) {
    for (const Seat* seat : neighbours) {
      fewest = std::min({fewest, seat->allocation.cpus_of_rank,
                         seat->allocation.cpus / static_cast<int>(neighbours.size())});
    }
  }
  return std::max(1, fewest);
}

int fewest_whole_cores(const std::vector<Seat>& seats) {
  return std::ranges::min(seats, {}, &Seat::whole_cores).whole_cores;
}

// Each rank's OpenMP binds its first thread to its first place, which unbound ranks have in common.
std::optional<std::string> piling(const std::vector<Seat>& seats) {
  for (const auto& [host, neighbours] : by_host(seats)) {
    for (const Seat* seat : neighbours) {
      const auto alike = std::ranges::count(neighbours, seat->mask, &Seat::mask);
      if (alike < 2 || static_cast<int>(seat->mask.count()) >= seat->cores) continue;
      return fmt::format(
          "OMP_PROC_BIND or OMP_PLACES binds {} ranks on {} to the same core, so timings will "
          "suffer; unset them, or have the launcher bind each rank to cores of its own",
          alike, host);
    }
  }
  return std::nullopt;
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
  seat.allocation = Allocation::read();
  seat.build_id = detail::build_id();
  if (std::getenv("SLURM_JOB_ID") != nullptr) seat.whole_cores = count_whole_cores(seat);
  return seat;
}

int threads_that_fit(const std::vector<Seat>& seats) {
  const Share share = tightest_share(seats);
  return std::max(
      1, std::min({share.cores / share.ranks, allocated_cpus(seats), fewest_whole_cores(seats)}));
}

int default_threads(const std::vector<Seat>& seats) {
  if (std::getenv("OMP_NUM_THREADS") != nullptr)
    return std::min(omp_get_max_threads(), allocated_cpus(seats));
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
  if (auto piled = piling(seats)) return piled;
  if (const Share share = tightest_share(seats); share.ranks * threads > share.cores) {
    return fmt::format("{} ranks have {} threads between them on {} {}, so timings will suffer",
                       share.ranks, share.ranks * threads, share.cores,
                       share.cores == 1 ? "core" : "cores");
  }
  if (const int cpus = allocated_cpus(seats); threads > cpus) {
    return fmt::format(
        "a rank has {} threads, but the job's allocation gives it only {} {}, so "
        "timings will suffer; lower --threads, or ask for more",
        threads, cpus, cpus == 1 ? "CPU" : "CPUs");
  }
  if (const int cores = fewest_whole_cores(seats); threads > cores) {
    return fmt::format(
        "a rank has {} threads on the hyperthreads of {} {}, so timings will suffer; "
        "ask SLURM for --threads-per-core=1",
        threads, cores, cores == 1 ? "core" : "cores");
  }
  return std::nullopt;
}

std::uint64_t memory_that_fits(const std::vector<Seat>& seats) {
  std::uint64_t least = Allocation::kAnyMemory;
  for (const auto& [host, neighbours] : by_host(seats)) {
    for (const Seat* seat : neighbours) {
      if (seat->allocation.memory != Allocation::kAnyMemory)
        least = std::min(least, seat->allocation.memory / neighbours.size());
    }
  }
  return least == Allocation::kAnyMemory ? 0 : std::max<std::uint64_t>(1, least / 4 * 3);
}

std::uint64_t memory_for_cap(std::uint64_t cap) { return (cap + 2) / 3 * 4; }

std::string lowered_cap_text(std::uint64_t cap, std::uint64_t fitting) {
  return fmt::format(
      "the memory cap falls from {} MiB to {} MiB, to fit the job's allocation; for "
      "the whole cap, ask for {} MiB a rank",
      cap >> 20U, fitting >> 20U, (memory_for_cap(cap) >> 20U) + 1);
}

LaunchRow new_launch(const std::vector<Seat>& seats, const Build& build, int threads) {
  std::set<std::string> hosts;
  std::set<std::string> cpus;
  std::set<std::string> other_build_hosts;
  for (const Seat& seat : seats) {
    hosts.insert(seat.host.data());
    cpus.insert(seat.cpu.data());
    if (seat.build_id != seats.front().build_id) other_build_hosts.insert(seat.host.data());
  }
  const char* job = std::getenv("SLURM_JOB_ID");
  return {.started = fmt::format("{:%FT%TZ}", fmt::gmtime(std::time(nullptr))),
          .hosts = fmt::format("{}", fmt::join(hosts, ",")),
          .cpu = fmt::format("{}", fmt::join(cpus, LaunchRow::kBetweenCpus)),
          .ranks = std::ssize(seats),
          .threads = threads,
          .slurm_job_id = job != nullptr ? job : "",
          .commit = build.commit,
          .compiler = build.compiler,
          .flags = build.flags,
          .library_flags = build.library_flags,
          .other_build_hosts = fmt::format("{}", fmt::join(other_build_hosts, ","))};
}

std::vector<Seat> gather_seats(World& world) {
  Seat own = Seat::here();
  cpu_name().copy(own.cpu.data(), own.cpu.size() - 1);
  std::vector<Seat> seats;
  for (const std::string& bytes : world.gather(as_bytes(own)))
    seats.push_back(from_bytes<Seat>(bytes.data()));
  return seats;
}

}  // namespace atpomdp::detail
