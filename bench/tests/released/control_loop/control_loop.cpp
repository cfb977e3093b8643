// The planner inside a robot's loop. It links only the planners: no MPI, and no HDF5.
#include <chrono>
#include <iostream>
#include <thread>

#include <atpomdp/domains/beacon.hpp>
#include <atpomdp/solvers/agent.hpp>
#include <atpomdp/solvers/exact/at_exact.hpp>

// Stands in for the hardware: it takes a while to move, and then reads its sensor.
class Robot {
 public:
  explicit Robot(const atpomdp::TableModel& world)
      : world_{world}, state_{world.sample_start(rng_)} {}

  atpomdp::Index execute(atpomdp::Action action) {
    std::this_thread::sleep_for(std::chrono::milliseconds{100});
    const auto step = world_.step(state_, action, rng_);
    state_ = step.next;
    return step.observation;
  }

  bool finished() const { return world_.terminal(state_); }

 private:
  const atpomdp::TableModel& world_;
  atpomdp::Rng rng_{1};
  atpomdp::Index state_;
};

int main() {
  const atpomdp::TableModel model = atpomdp::make_beacon();
  Robot robot{model};

  // No plan takes over 50 ms. While the robot moves, another thread proves what to do next.
  atpomdp::Agent agent{model,
                       atpomdp::AtExact{model},
                       {.horizon = 7, .budget = {.seconds = 0.05}, .skip = atpomdp::SkipOptions{}}};

  for (int step = 0; step < 20 && !robot.finished(); ++step) {
    const auto [decision, skipped] = agent.act();
    std::cout << model.action_name(decision.action) << ": " << to_string(decision.guarantee)
              << (skipped ? ", looked up in " : ", planned in ") << decision.seconds * 1e6
              << " us\n";
    agent.observe(robot.execute(decision.action));
  }
}
