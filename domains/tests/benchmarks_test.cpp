// The field's benchmarks against the facts of their definitions.
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <map>
#include <numbers>
#include <set>

#include <atpomdp/domains/laser_tag.hpp>
#include <atpomdp/domains/light_dark_integer.hpp>
#include <atpomdp/domains/rocksample.hpp>
#include <atpomdp/domains/sub_hunt.hpp>
#include <atpomdp/domains/vdp_tag.hpp>

using namespace atpomdp;

namespace {

using NamedRow = std::map<std::string, double>;
constexpr double kPi = std::numbers::pi;

double bell(double value, double mean, double deviation) {
  return std::exp(-std::pow((value - mean) / deviation, 2) / 2) / (deviation * std::sqrt(2 * kPi));
}

template <class Model>
Index state_called(const Model& model, const std::string& name) {
  for (Index state = 0; state < model.state_count(); ++state) {
    if (model.state_name(state) == name) return state;
  }
  throw std::logic_error{"no state is called " + name};
}

template <class Model>
void check_row(const Model& model, Index state, Action action, const NamedRow& expected) {
  NamedRow listed;
  for (const auto& [next, probability] : model.transitions(state, action))
    listed[model.state_name(next)] += probability;
  NamedRow drawn;
  double paid = 0;
  Rng rng{1};
  for (int draw = 0; draw < 10'000; ++draw) {
    const auto step = model.step(state, action, rng);
    drawn[model.state_name(step.next)] += 1e-4;
    paid += 1e-4 * step.reward;
    BOOST_REQUIRE(model.likelihood(action, step.next, step.observation) > 0);
  }
  BOOST_TEST((listed.size() == expected.size() && drawn.size() == expected.size()));
  for (const auto& [name, probability] : expected) {
    BOOST_TEST(std::abs(listed[name] - probability) < 1e-12, name);
    BOOST_TEST(std::abs(drawn[name] - probability) < 0.02, name);
  }
  BOOST_TEST(std::abs(paid - model.reward(state, action)) < 0.02 * model.reward_range().gap());
}

// Value iteration over the rows, by steps left. With `only`, every step takes that action.
template <class Model>
std::vector<std::vector<double>> iterated(const Model& model, int steps,
                                          std::optional<Action> only = {}) {
  std::vector values(1, std::vector<double>(model.state_count()));
  while (std::ssize(values) <= steps) {
    std::vector level(model.state_count(), -HUGE_VAL);
    for (Index state = 0; state < level.size(); ++state) {
      for (Action action = 0; action < model.action_count(); ++action) {
        double value = model.reward(state, action);
        for (const auto& [next, probability] : model.transitions(state, action))
          value += model.discount() * probability * values.back()[next];
        if (only.value_or(action) == action) level[state] = std::max(level[state], value);
      }
    }
    values.push_back(level);
  }
  return values;
}

// The upper bound is the MDP's value in the long run, and the lower one holds for one action.
template <class Model>
void check_value_bounds(const Model& model, Action blind, bool is_tight) {
  constexpr int kLong = 40;
  const auto best = iterated(model, kLong);
  const auto repeated = iterated(model, kLong, blind);
  for (Index state = 0; state + 1 < model.state_count(); ++state) {
    for (int steps = 1; steps <= kLong; ++steps) {
      BOOST_REQUIRE(model.value_upper_bound(state, steps) >= best[steps][state] - 1e-9);
      BOOST_REQUIRE(model.value_lower_bound(state, steps) <= repeated[steps][state] + 1e-9);
    }
    BOOST_REQUIRE(std::abs(model.value_lower_bound(state, kLong) - repeated[kLong][state]) < 1e-9);
    if (is_tight) BOOST_REQUIRE(model.value_upper_bound(state, kLong) < best[kLong][state] + 1e-9);
  }
}

// The mean and deviation of each beam match what the density says they are.
template <class Model>
void check_beams(const Model& model, const ActionOf<Model>& action,
                 const typename Model::State& next, std::size_t beam,
                 std::array<double, 4> normals) {
  const auto [mean, deviation, other_mean, other_deviation] = normals;
  std::array<double, 8> sums{};
  std::array<double, 8> squares{};
  Rng rng{2};
  for (int draw = 0; draw < 4000; ++draw) {
    const auto readings = model.sample_observation(action, next, rng);
    double density = 1;
    for (std::size_t at = 0; at < readings.size(); ++at) {
      const double middle = at == beam ? mean : other_mean;
      const double spread = at == beam ? deviation : other_deviation;
      density *= bell(readings[at], middle, spread);
      sums[at] += (readings[at] - middle) / spread / 4000;
      squares[at] += std::pow((readings[at] - middle) / spread, 2) / 4000;
    }
    BOOST_REQUIRE_CLOSE(model.likelihood(action, next, readings), density, 1e-8);
  }
  for (std::size_t at = 0; at < sums.size(); ++at)
    BOOST_TEST((std::abs(sums[at]) < 0.07 && std::abs(squares[at] - 1) < 0.1), "beam " << at);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(benchmarks)

BOOST_AUTO_TEST_CASE(laser_tag_has_eight_obstacles_that_its_seed_places) {
  std::set<std::vector<std::string>> maps;
  for (int seed = 0; seed < 5; ++seed) {
    const LaserTag model{{{"map_seed", std::to_string(seed)}}};
    BOOST_TEST((model.map().size() == 7U && model.map().front().size() == 11U));
    BOOST_TEST((model.state_count() == 69U * 69 + 1 && model.start().entries().size() == 69U * 69));
    maps.insert(model.map());
  }
  BOOST_TEST(maps.size() == 5U);
  BOOST_TEST(maps.contains(LaserTag{}.map()));
}

BOOST_AUTO_TEST_CASE(the_laser_tag_opponent_flees_from_where_the_robot_was) {
  const LaserTag model{{{"obstacles", "0"}}};
  const auto at = [&](const char* name) { return state_called(model, name); };
  check_row(model, at("x2y2-x5y4"), 0,
            {{"x2y3-x6y4", 0.4}, {"x2y3-x5y5", 0.4}, {"x2y3-x5y4", 0.2}});
  check_row(model, at("x1y4-x5y4"), 3,
            {{"x1y4-x6y4", 0.4}, {"x1y4-x5y5", 0.2}, {"x1y4-x5y3", 0.2}, {"x1y4-x5y4", 0.2}});
  check_row(model, at("x2y2-x1y1"), LaserTag::kTag, {{"x2y2-x1y1", 1}});
  check_row(model, at("x3y3-x3y3"), LaserTag::kTag, {{"done", 1}});
  BOOST_TEST(model.reward(at("x3y3-x3y3"), LaserTag::kTag) == 10);
  BOOST_TEST(model.reward(at("x3y3-x3y4"), LaserTag::kTag) == -10);
  BOOST_TEST(model.reward(at("x3y3-x3y3"), 1) == -1);
}

// The readings are drawn here as the definition says, from ranges that are walked on the map.
BOOST_AUTO_TEST_CASE(laser_readings_are_ranges_shortened_by_noise) {
  const LaserTag model{{{"map_seed", "3"}}};
  const std::vector<std::string> map = model.map();
  Rng rng{1};
  for (int tries = 0; tries < 40; ++tries) {
    const Index state = model.sample_start(rng);
    const Cell robot = model.cell(state);
    const Cell opponent = model.target_cell(state);
    BOOST_TEST((model.likelihood(0, state, LaserTag::kSameCell) == (robot == opponent ? 1 : 0)));
    if (robot == opponent) continue;
    const auto likely = model.sample_observation(0, state, rng);
    for (unsigned beam = 0; beam < 8; ++beam) {
      const Cell by{static_cast<int>(std::lround(std::sin(beam * kPi / 4))),
                    static_cast<int>(std::lround(std::cos(beam * kPi / 4)))};
      double range = 0;
      for (Cell at = robot; at.x >= 1 && at.x <= 11 && at.y >= 1 && at.y <= 7 &&
                            map[7 - at.y][at.x - 1] != '#' && at != opponent;
           at = {at.x + by.x, at.y + by.y})
        range += std::hypot(by.x, by.y);
      std::array<double, 16> defined{};
      std::array<double, 16> drawn{};
      for (int draw = 0; draw < 2000; ++draw) {
        defined.at(std::max(
            0, static_cast<int>(std::floor(range - std::abs(2.5 * rng.normal()))))) += 5e-4;
        drawn.at(model.sample_observation(0, state, rng) >> 8 * beam & 0xffU) += 5e-4;
      }
      const auto chance = [&](std::uint64_t reading) {
        return model.likelihood(
            0, state, (likely & ~(std::uint64_t{0xff} << 8 * beam)) | reading << 8 * beam);
      };
      double total = 0;
      for (unsigned reading = 0; reading < 16; ++reading) total += chance(reading);
      for (unsigned reading = 0; reading < 16; ++reading) {
        BOOST_REQUIRE(std::abs(chance(reading) / total - defined[reading]) < 0.055);
        BOOST_REQUIRE(std::abs(chance(reading) / total - drawn[reading]) < 0.055);
      }
    }
    BOOST_TEST(LaserTag::parse_observation(LaserTag::observation_name(likely)) == likely);
  }
  BOOST_CHECK_THROW((void)LaserTag::parse_observation("1/2/3"), InputError);
  BOOST_CHECK_THROW((void)LaserTag::parse_observation("1/2/3/4/5/6/7/-8"), InputError);
}

BOOST_AUTO_TEST_CASE(laser_tag_prefers_to_tag_on_meeting_and_never_to_turn_back) {
  const LaserTag model{{{"obstacles", "0"}}};
  const auto preferred = [&](const char* state, Action last, LaserTag::Observation seen) {
    LaserTag::History history;
    LaserTag::extend_history(history, last, seen);
    std::string letters;
    for (Action action = 0; action < 5; ++action) {
      if (model.action_is_preferred(state_called(model, state), history, action))
        letters += LaserTag::action_name(action).front();
    }
    return letters;
  };
  BOOST_TEST(preferred("x3y3-x9y5", 0, 0) == "new");
  BOOST_TEST(preferred("x1y1-x9y5", 3, 0) == "n");
  BOOST_TEST(preferred("x3y3-x3y3", 0, LaserTag::kSameCell) == "t");
}

BOOST_AUTO_TEST_CASE(light_dark_integer_follows_its_definition) {
  const LightDarkInteger model;
  const auto at = [&](const char* name) { return state_called(model, name); };
  BOOST_TEST((model.state_count() == 122U && model.discount() == 0.95));
  BOOST_TEST(model.start().entries().size() == 61U);
  BOOST_TEST((model.start().probability(at("-30")) > 0 && model.start().probability(at("30")) > 0));
  check_row(model, at("55"), 4, {{"60", 1}});
  check_row(model, at("3"), 0, {{"-7", 1}});
  check_row(model, at("3"), 1, {{"2", 1}});
  check_row(model, at("3"), 2, {{"done", 1}});
  BOOST_TEST((model.reward(at("0"), 2) == 100 && model.reward(at("1"), 2) == -100));
  BOOST_TEST(model.reward(at("0"), 3) == -1);
  BOOST_CHECK_CLOSE(model.likelihood(0, at("-5"), 2), bell(2, -5, 15.0001), 1e-9);
  BOOST_CHECK_CLOSE(model.likelihood(0, at("10"), 10.0001), bell(1, 0, 1) / 0.0001, 1e-6);
  BOOST_TEST(model.observation_key(9.9999) == model.observation_key(10.0001));
}

BOOST_AUTO_TEST_CASE(sub_hunt_starts_with_the_target_on_the_edge_behind_it) {
  const SubHunt model;
  BOOST_TEST((model.state_count() == 1'280'001U && model.discount() == 0.99));
  std::set<std::string> expected;
  for (int along = 1; along <= 20; ++along) {
    const std::string at = std::to_string(along);
    for (const std::string& target : {"x" + at + "y1-north", "x" + at + "y20-south",
                                      "x1y" + at + "-east", "x20y" + at + "-west"})
      expected.insert("x10y10-" + target);
  }
  std::set<std::string> starts;
  const Belief start = model.start();
  for (const Entry& entry : start.entries()) starts.insert(model.state_name(entry.index));
  BOOST_TEST(starts == expected);
}

BOOST_AUTO_TEST_CASE(sub_hunt_follows_its_definition) {
  const SubHunt model{{{"size", "7"}}};
  const auto at = [&](const char* name) { return state_called(model, name); };
  check_row(model, at("x2y6-x1y2-north"), 0,
            {{"x2y7-x1y4-north", 0.5}, {"x2y7-x1y3-north", 0.25}, {"x2y7-x2y3-north", 0.25}});
  check_row(model, at("x5y5-x3y3-west"), SubHunt::kPing,
            {{"done", 0.5}, {"x5y5-x2y2-west-aware", 0.25}, {"x5y5-x2y4-west-aware", 0.25}});
  check_row(model, at("x5y5-x3y6-north"), 3, {{"done", 1}});
  check_row(model, at("x2y4-x2y2-east"), SubHunt::kEngage, {{"done", 1}});
  check_row(model, at("x2y4-x2y2-east-aware"), SubHunt::kEngage,
            {{"done", 0.6},
             {"x2y4-x4y2-east-aware", 0.2},
             {"x2y4-x3y1-east-aware", 0.1},
             {"x2y4-x3y3-east-aware", 0.1}});
  BOOST_TEST(model.reward(at("x2y4-x2y2-east"), SubHunt::kEngage) == 100);
  BOOST_TEST(model.reward(at("x3y4-x2y2-east"), SubHunt::kEngage) == 0);

  check_beams(model, SubHunt::kPing, at("x1y1-x4y5-east"), 1, {5, 0.5, 7, 0.5});
  check_beams(model, 0, at("x1y1-x4y5-east"), 1, {3, 5, 3, 5});
  check_beams(model, 0, at("x4y5-x1y5-east"), 3, {3, 0.5, 3, 5});
  check_value_bounds(SubHunt{{{"size", "5"}, {"speed", "1"}, {"kill_radius", "1"}}},
                     SubHunt::kEngage, true);
}

BOOST_AUTO_TEST_CASE(each_beam_covers_the_45_degrees_that_end_at_its_edge) {
  for (int x = -4; x <= 4; ++x) {
    for (int y = -4; y <= 4; ++y) {
      const double degrees = std::round(std::atan2(y, x) * 180e6 / kPi) / 1e6;
      const double turned = degrees <= 0 ? degrees + 360 : degrees;
      BOOST_TEST(detail::beam_towards(x, y) + 1 ==
                 static_cast<std::size_t>(std::ceil(turned / 45)));
    }
  }
}

BOOST_AUTO_TEST_CASE(the_vdp_target_follows_the_oscillator) {
  const VdpTag model;
  for (const VdpTag::Point start : {VdpTag::Point{1, 0.5}, {-2, 1}, {0.3, -2}}) {
    VdpTag::Point fine = start;  // by Euler's method, in tiny steps
    for (int step = 0; step < 50'000; ++step) {
      const auto [x, y] = fine;
      fine = {x + 1e-5 * 2 * (x - x * x * x / 3 - y), y + 1e-5 * x / 2};
    }
    const VdpTag::Point coarse = model.drifted(start);
    BOOST_TEST(std::hypot(coarse.x - fine.x, coarse.y - fine.y) < 5e-3);
    double squares = 0;
    Rng rng{1};
    for (int draw = 0; draw < 4000; ++draw) {
      const VdpTag::Point next = model.sample_transition({{}, start}, {}, rng).next.target;
      squares += (std::pow(next.x - coarse.x, 2) + std::pow(next.y - coarse.y, 2)) / 8000;
    }
    BOOST_CHECK_CLOSE(std::sqrt(squares), 0.05, 4);
  }
}

BOOST_AUTO_TEST_CASE(vdp_barriers_stop_the_agent_from_a_fifth_to_three) {
  const VdpTag model;
  const auto height_after_going_down = [&](double x) { return model.moved({x, 0.25}, -kPi / 2).y; };
  for (const double x : {0.21, 2.99, -0.21, -2.99})
    BOOST_TEST((height_after_going_down(x) > 0 && height_after_going_down(x) < 1e-6));
  for (const double x : {0.19, 3.01, -0.19, -3.01})
    BOOST_CHECK_CLOSE(height_after_going_down(x), -0.25, 1e-9);
  const VdpTag open{{{"barriers", "false"}}};
  BOOST_CHECK_CLOSE(open.moved({1, 0.25}, -kPi / 2).y, -0.25, 1e-9);
  // However often it runs into one, it never gets through.
  Rng rng{1};
  VdpTag::Point at{0.3, -1.5};
  for (int step = 0; step < 2000; ++step) {
    at = model.moved({at.x, -1.5}, kPi + 2 * rng.uniform() - 1);
    BOOST_REQUIRE(at.x > 0);
  }
}

BOOST_AUTO_TEST_CASE(vdp_tag_pays_for_a_catch_and_charges_for_a_look) {
  const VdpTag model{{{"motion_noise", "0"}}};
  const VdpTag::Point target{1.5, 1};
  const VdpTag::Point goal = model.drifted(target);
  Rng rng;
  for (const auto& [short_by, reward] : {std::pair{0.09, 100}, {0.11, -1}}) {
    const VdpTag::State state{{goal.x, goal.y + 0.5 + short_by}, target};
    VdpTag::Action action = model.rollout_action(state, rng);
    BOOST_CHECK_CLOSE(action.angle, 1.5 * kPi, 1e-9);
    BOOST_TEST(model.step(state, action, rng).reward == reward);
    action.look = true;
    BOOST_TEST(model.step(state, action, rng).reward == reward - 5);
    BOOST_TEST(model.terminal(model.step(state, action, rng).next) == (reward > 0));
  }
  check_beams(model, {0, true}, {{1, 1}, {-2, -3}}, 5, {5, 0.1, 1, 5});
  check_beams(model, {0, false}, {{1, 1}, {5, 4}}, 0, {5, 5, 1, 5});
  const VdpTag::Action parsed = VdpTag::parse_action(VdpTag::action_name({1.25, true}));
  BOOST_TEST((parsed.angle == 1.25 && parsed.look));
}

BOOST_AUTO_TEST_CASE(the_bounds_of_rocksample_are_true_whatever_its_rewards) {
  const Parameters small{{"size", "4"}, {"rocks", "3"}};
  check_value_bounds(RockSample{small}, 1, true);
  for (const auto& [key, value] : Parameters::Values{{"bad_reward", "3"},
                                                     {"good_reward", "-2"},
                                                     {"exit_reward", "-5"},
                                                     {"crash_reward", "25"},
                                                     {"discount", "1"}}) {
    Parameters changed = small;
    changed.set(key, value);
    check_value_bounds(RockSample{changed}, 1, false);
  }
  // With too many rocks for a table, the bound is at least what its own policy earns.
  const RockSample many{{{"size", "5"}, {"rocks", "18"}}};
  Rng rng;
  for (int tries = 0; tries < 50; ++tries) {
    Index state = many.sample_start(rng);
    double left = many.value_upper_bound(state, 200);
    for (double weight = 1; !many.terminal(state); weight *= 0.95) {
      const auto step = many.step(state, many.rollout_action(state, rng), rng);
      left -= weight * step.reward;
      state = step.next;
    }
    BOOST_TEST(left >= 0);
  }
}

BOOST_AUTO_TEST_CASE(rocksample_forbids_only_crashes_that_cannot_be_best) {
  const RockSample model;
  const RockSample tempting{{{"crash_reward", "1"}}};
  for (Index state = 0; state + 1 < model.state_count(); state += 37) {
    for (Action action = 0; action < model.action_count(); ++action) {
      BOOST_REQUIRE(model.action_is_legal(state, action) == (model.reward(state, action) != -100));
      BOOST_REQUIRE(tempting.action_is_legal(state, action));
    }
  }
}

BOOST_AUTO_TEST_CASE(rocksample_prefers_what_its_readings_suggest) {
  const RockSample model{{{"size", "3"}, {"rock_cells", "1,1 0,0"}}};
  RockSample::History history = model.start_history();
  Index state = model.start().entries().front().index;
  Rng rng;
  const auto preferred_after = [&](std::initializer_list<std::pair<Action, Index>> steps) {
    for (const auto& [action, observation] : steps) {
      model.extend_history(history, action, observation);
      state = model.sample_next(state, action, rng);
    }
    std::string names;
    for (Action action = 0; action < model.action_count(); ++action) {
      if (model.action_is_preferred(state, history, action))
        names += model.action_name(action) + " ";
    }
    return names;
  };
  BOOST_TEST(preferred_after({}) == "ame ams ac0 ac1 ");
  BOOST_TEST(preferred_after({{5, 1}}) == "ame ac0 ac1 ");  // the second rock looks bad
  BOOST_TEST(preferred_after({{5, 1}, {4, 0}}) == "ame ac0 ");
  BOOST_TEST(preferred_after({{1, 0}}) == "as ");
  BOOST_TEST(preferred_after({{6, 0}}) == "ame ");
}

BOOST_AUTO_TEST_SUITE_END()
