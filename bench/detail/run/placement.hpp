#pragma once

#include <array>
#include <bitset>
#include <optional>
#include <string>
#include <vector>

#include <atpomdp/bench/detail/run/allocation.hpp>
#include <atpomdp/bench/detail/run/build.hpp>
#include <atpomdp/bench/detail/store/manifest.hpp>

namespace atpomdp::detail {

// Where one rank runs. It travels between ranks as plain bytes.
struct Seat {
  std::array<char, 256> host{};
  int cores = 1;           // that its threads may run on
  std::bitset<1024> mask;  // of its main thread, which OpenMP's binding may have narrowed
  Allocation allocation{};
  int whole_cores = Allocation::kAnyCpus;  // in a SLURM job: `cores`, without their hyperthreads
  std::array<char, 128> cpu{};             // slow to find, so only gather_seats() does
  std::uint64_t build_id = 0;              // a node may have another copy of the program

  static Seat here();
};

// The most threads that every rank can have while no core gets two, within the allocation.
int threads_that_fit(const std::vector<Seat>& seats);

// The thread count when neither the command nor the experiment gives one.
int default_threads(const std::vector<Seat>& seats);

// A warning if this many threads a rank would have to share cores.
std::optional<std::string> crowding(const std::vector<Seat>& seats, int threads);

// The memory that every rank's searches may take within the allocation, or 0 if it has no limit.
// Models, beliefs and rows lie outside a search's cap, so that is three quarters of a rank's share.
std::uint64_t memory_that_fits(const std::vector<Seat>& seats);
// What a rank must be given for a cap to fit.
std::uint64_t memory_for_cap(std::uint64_t cap);
// Says that a cap is lowered to `fitting`.
std::string lowered_cap_text(std::uint64_t cap, std::uint64_t fitting);

// A launch that starts now on these seats.
LaunchRow new_launch(const std::vector<Seat>& seats, const Build& build, int threads);

class World;

// Every rank must call it. Rank 0 gets the seats of all, and the others get none.
std::vector<Seat> gather_seats(World& world);

}  // namespace atpomdp::detail
