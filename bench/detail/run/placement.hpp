#pragma once

#include <array>
#include <bitset>
#include <optional>
#include <string>
#include <vector>

#include <atpomdp/bench/detail/store/manifest.hpp>

namespace atpomdp::detail {

// Where one rank runs. It travels between ranks as plain bytes.
struct Seat {
  std::array<char, 256> host{};
  int cores = 1;           // that its threads may run on
  std::bitset<1024> mask;  // of its main thread, which OpenMP's binding may have narrowed

  static Seat here();
};

// The most threads that every rank can have while no core gets two.
int threads_that_fit(const std::vector<Seat>& seats);

// The thread count when neither the command nor the experiment gives one.
int default_threads(const std::vector<Seat>& seats);

// A warning if this many threads a rank would have to share cores.
std::optional<std::string> crowding(const std::vector<Seat>& seats, int threads);

// A launch that starts now on these seats.
LaunchRow new_launch(const std::vector<Seat>& seats, int threads);

class World;

// Every rank must call it. Rank 0 gets the seats of all, and the others get none.
std::vector<Seat> gather_seats(World& world);

}  // namespace atpomdp::detail
