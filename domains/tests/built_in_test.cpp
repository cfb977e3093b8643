#include <sstream>

#include <atpomdp/core/tests/shared_folder.hpp>
#include <atpomdp/domains/beacon.hpp>
#include <atpomdp/domains/files/read.hpp>
#include <atpomdp/domains/files/write.hpp>
#include <atpomdp/domains/light_dark.hpp>
#include <atpomdp/domains/rocksample.hpp>
#include <atpomdp/domains/tag.hpp>
#include <atpomdp/domains/tests/comparing.hpp>
#include <atpomdp/domains/tiger.hpp>
#include <atpomdp/domains/tunnel.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

BOOST_AUTO_TEST_SUITE(built_in)

BOOST_AUTO_TEST_CASE(a_drawn_map_sets_the_cells_and_walls_block) {
  const TableModel model = make_beacon({{"map", "S#G\n.OB"}, {"beacon_range", "0"}});
  BOOST_TEST(model.tables().state_names ==
             (std::vector<std::string>{"x1y1", "x2y1", "x3y1", "x1y2", "x3y2", "done"}));
  BOOST_TEST(model.map() == (std::vector<std::string>{"S#G", ".OB"}));
  BOOST_CHECK(model.start() == Belief::certain(3));
  BOOST_TEST(model.tables().transitions.at(3 * 4 + 3, 3) == 1);
  BOOST_TEST(model.reward(1, 0) == -30.5 + 15 / (1 + std::sqrt(2.0)),
             boost::test_tools::tolerance(1e-12));
  BOOST_TEST(model.reward(4, 0) == 214.5);
  BOOST_TEST(model.likelihood(0, 2, 2) == 0.95, boost::test_tools::tolerance(1e-12));
  BOOST_TEST(model.likelihood(0, 1, 5) == 1);
  BOOST_TEST(model.terminal(5));
}

BOOST_AUTO_TEST_CASE(the_papers_sensor_error_is_clamped) {
  const TableModel model = make_beacon({{"sensor", "distance"}, {"beacon_range", "9"}});
  const auto right = [&](Index x) { return model.likelihood(0, 40 + x - 1, 40 + x - 1); };
  BOOST_TEST(right(3) == 0.1, boost::test_tools::tolerance(1e-12));
  BOOST_TEST(right(7) == 0.6, boost::test_tools::tolerance(1e-12));
  BOOST_TEST(right(11) == 1);
}

BOOST_AUTO_TEST_CASE(the_tunnel_pays_positive_rewards_and_can_have_no_zero_likelihood) {
  const TableModel model = make_tunnel({{"sensor_noise", "0.02"}});
  for (Index state = 0; state < model.state_count(); ++state) {
    BOOST_TEST((model.terminal(state) || model.reward(state, 0) > 0));
    BOOST_TEST(model.observations(0, state).size() == model.observation_count());
  }
}

BOOST_AUTO_TEST_CASE(bad_parameters_are_named) {
  expect_refusal([] { return make_beacon({{"start", "0,3"}}); }, "start has the cell 0,3");
  expect_refusal([] { return make_beacon({{"goal", "7"}}); }, "goal needs cells");
  expect_refusal([] { return make_beacon({{"widht", "7"}}); }, "width");
  expect_refusal([] { return make_beacon({{"move_probability", "0.8"}}); }, "more than 1");
  expect_refusal([] { return make_tunnel({{"map", "S../.G"}}); }, "row 2 of the map has 2 cells");
  expect_refusal([] { return make_tunnel({{"map", "S.x"}}); }, "column 3");
  expect_refusal([] { return make_tunnel({{"map", "S.."}}); }, "a goal");
  expect_refusal([] { return make_rocksample({{"size", "2"}}); }, "do not fit");
  expect_refusal([] { return make_rocksample({{"size", "100"}, {"rocks", "24"}}); }, "limit");
  expect_refusal([] { return make_rocksample({{"rock_cells", "1,1 1,1"}}); }, "repeated");
  expect_refusal([] { return make_tiger({{"accuracy", "2"}}); }, "accuracy");
}

BOOST_AUTO_TEST_CASE(rocksample_simulates_what_its_rows_say) {
  const RockSample model =
      make_rocksample({{"size", "3"}, {"rocks", "2"}, {"half_efficiency", "1"}});
  Rng rng;
  for (Index state = 0; !model.terminal(state); ++state) {
    for (Action action = 0; action < model.action_count(); ++action) {
      const Index next = model.transitions(state, action).front().index;
      double good = 0;
      for (int draw = 0; draw < 2000; ++draw)
        good += model.step(state, action, rng).observation == 0 ? 1 : 0;
      BOOST_TEST(std::abs(good / 2000 - model.likelihood(action, next, 0)) < 0.05);
    }
  }
  std::ostringstream out;
  write_pomdp(model, out);
  const TableModel again = parsed(out.str());
  BOOST_TEST(distance(model, again) < 1e-15);
}

BOOST_AUTO_TEST_CASE(the_rocksample_guide_collects_every_good_rock) {
  const RockSample model = make_rocksample({{"size", "15"}, {"rocks", "15"}});
  BOOST_TEST(model.state_count() == 225 * 32768 + 1);
  Rng rng;
  Index state = model.sample_start(rng);
  const auto good = std::ranges::count(model.state_name(state), 'g');
  double total = 0;
  for (int count = 0; count < 500 && !model.terminal(state); ++count) {
    const auto step = model.step(state, model.rollout_action(state, rng), rng);
    total += step.reward;
    state = step.next;
  }
  BOOST_TEST(total == 10.0 * static_cast<double>(good + 1));
}

BOOST_AUTO_TEST_CASE(light_dark_readings_follow_their_density) {
  const LightDark model = make_light_dark();
  Rng rng;
  double within = 0;
  for (int draw = 0; draw < 20'000; ++draw)
    within += std::abs(model.step({2}, 2, rng).observation - 3) < 1 ? 1 : 0;
  double integral = 0;
  for (int at = 0; at < 2000; ++at)
    integral += model.likelihood(2, {3}, 2.0005 + at * 0.001) * 0.001;
  BOOST_TEST(std::abs(within / 20'000 - integral) < 0.015);
  BOOST_TEST(model.step({0.5}, 1, rng).reward == 10);
  BOOST_TEST(model.terminal(model.step({4}, 1, rng).next));
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(reference)

BOOST_AUTO_TEST_CASE(beacon_equals_its_reference_file) {
  BOOST_TEST(distance(make_beacon(), read_model(shared_file("reference/beacon.pomdp"))) < 1e-9);
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(public_models)

BOOST_AUTO_TEST_CASE(the_defaults_equal_the_public_files) {
  const auto gap = [](const TableModel& model, const char* file) {
    const TableModel other = read_model(shared_file(file));
    return distance(model, other);
  };
  BOOST_TEST(gap(make_tiger(), "models/tiger.95.pomdp") < 1e-12);
  BOOST_TEST(gap(make_tiger(), "models/Tiger.pomdpx") < 1e-12);
  BOOST_TEST(gap(make_tag(), "models/TagAvoid.pomdp") < 1e-5);
  BOOST_TEST(gap(read_model(shared_file("models/hallway.pomdp")), "models/Hallway.pomdpx") < 1e-5);
}

// The file has the first rock as its highest bit, 256 terminal states, and the cell in each
// observation.
BOOST_AUTO_TEST_CASE(rocksample_equals_its_public_file) {
  const RockSample model = make_rocksample();
  const TableModel file = read_model(shared_file("models/RockSample_7_8.pomdpx"));
  const auto in_file = [](Index state) {
    Index index = state >> 8U;
    for (Index rock = 0; rock < 8; ++rock) index = index << 1U | (state >> rock & 1U);
    return index;
  };
  const Belief start = model.start();
  double most = 0;
  for (Index state = 0; !model.terminal(state); ++state) {
    most = std::max(most,
                    std::abs(start.probability(state) - file.start().probability(in_file(state))));
    for (Action action = 0; action < model.action_count(); ++action) {
      const Index next = model.transitions(state, action).front().index;
      const Index theirs = file.transitions(in_file(state), action).front().index;
      BOOST_TEST_REQUIRE((model.terminal(next) ? file.terminal(theirs) : theirs == in_file(next)));
      most = std::max({most,
                       std::abs(model.reward(state, action) - file.reward(in_file(state), action)),
                       std::abs(model.likelihood(action, next, 0) -
                                file.likelihood(action, theirs, theirs >> 8U))});
    }
  }
  BOOST_TEST(most < 1e-5);
}

BOOST_AUTO_TEST_CASE(every_public_file_loads_and_exports) {
  int count = 0;
  for (const auto& entry : std::filesystem::directory_iterator{shared_file("models")}) {
    if (!entry.path().extension().string().starts_with(".pomdp")) continue;
    const TableModel model = read_model(entry.path());
    std::ostringstream out;
    write_pomdp(model, out);
    const TableModel again = parsed(out.str());
    BOOST_TEST(distance(model, again) < 1e-14, entry.path());
    ++count;
  }
  BOOST_TEST(count >= 26);
}

BOOST_AUTO_TEST_SUITE_END()
