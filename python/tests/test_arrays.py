"""Models from arrays and files, and back."""

import pickle
import shutil
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from support import ROOT, action_values, bits, command, mean_rewards, random_arrays, tiger_arrays

import atpomdp
from atpomdp import InputError, Model


@pytest.mark.parametrize("seed", range(60))
def test_bounds_and_certificates_agree_with_enumeration(seed):
    T, O, R, discount, belief = random_arrays(seed, reward_axes=2 + seed % 3)
    model = Model.from_arrays(T, O, R, discount=discount, start=belief)
    horizon = 1 + seed % 4
    values = action_values(T, O, mean_rewards(T, O, R), discount, belief, horizon)

    assert atpomdp.plan(model, "exact", horizon=horizon).lower == pytest.approx(values, abs=1e-9)
    for solver, budget in [("at-exact", None), ("at-exact", 1), ("aems2", 5)]:
        decision = atpomdp.plan(model, solver, horizon=horizon, belief=belief, max_edges=budget)
        assert (decision.lower <= values + 1e-9).all()
        assert (values <= decision.upper + 1e-9).all()
        assert values.max() - values[decision.action] <= decision.regret_bound + 1e-9
        assert budget or (decision.guarantee, round(decision.regret_bound, 9)) == ("certified", 0)
    solution = atpomdp.solve(model, horizon=horizon, gap=1e-7)
    assert solution.lower - 1e-9 <= values.max() <= solution.upper + 1e-9
    assert solution.gap <= 1e-7


@pytest.mark.parametrize("seed", range(10))
def test_updates_follow_bayes_rule(seed):
    T, O, R, discount, belief = random_arrays(seed)
    model = Model.from_arrays(T, O, R, discount, belief)
    agent, rng = atpomdp.Agent(model, "random", horizon=1, seed=seed), atpomdp.Rng(seed)
    state = model.sample_start(rng)
    for _ in range(6):
        action = agent.act().action
        state, observation, _ = model.step(state, action, rng)
        agent.observe(observation)
        assert model.predict(belief, action) == pytest.approx(belief @ T[action])
        updated = model.update(belief, action, observation)
        belief = belief @ T[action] * O[action, :, observation]
        belief /= belief.sum()
        assert updated == pytest.approx(belief)
        assert agent.belief == pytest.approx(belief)


def split_in_two(layer):
    """A COO matrix that holds each entry as two, one of them negative."""
    rows, columns = (np.tile(axis, 2) for axis in layer.nonzero())
    values = layer[layer != 0]
    return sparse.coo_array((np.r_[2 * values, -values], (rows, columns)), layer.shape)


FORMS = {
    "fortran": np.asfortranarray,
    "strided": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "reversed": lambda array: array[::-1].copy()[::-1],
    "big-endian": lambda array: array.astype(">f8"),
    "half": lambda array: array.astype(np.float16),
    "single": lambda array: array.astype(np.float32),
    "long": lambda array: array.astype(np.longdouble),
    "lists": np.ndarray.tolist,
    "fractions": np.vectorize(Fraction, otypes=[object]),
    "csr": lambda array: [sparse.csr_matrix(layer) for layer in array],
    "dok": lambda array: tuple(sparse.dok_array(layer) for layer in array),
    "repeats": lambda array: [split_in_two(layer) for layer in array],
    "mixed": lambda array: [sparse.csc_array(array[0]), *array[1:]],
    "coo": sparse.coo_array,
}


@pytest.mark.parametrize("form", FORMS)
def test_any_type_and_layout_gives_the_same_model(form):
    T, O, R, discount, _ = random_arrays(3, reward_axes=3)
    back = Model.from_arrays(*map(FORMS[form], (T, O, R)), discount).to_arrays()
    tolerance = {"half": 3e-3, "single": 1e-6}.get(form, 1e-14)
    for got, wanted in zip(back, (T, O, mean_rewards(T, O, R)), strict=True):
        assert got == pytest.approx(wanted, abs=tolerance)


def test_integers_and_booleans_will_do_and_the_arrays_are_copied():
    T, R = np.array([np.eye(2, dtype=bool)]), np.array([[3, 200]], dtype=np.uint8)
    model = Model.from_arrays(T, T.astype(np.int8), R, 1, start=sparse.csr_array([[0, 1]]))
    R[:] = 0
    assert atpomdp.plan(model, horizon=2).lower[0] == 400
    assert pickle.loads(pickle.dumps(model)).to_arrays()[2].tolist() == [[3, 200]]


def test_rewards_by_outcome_are_paid_and_given_back():
    T, O, R, discount, _ = random_arrays(5, reward_axes=4)
    model, rng = Model.from_arrays(T, O, R, discount), atpomdp.Rng()
    for action, state in np.ndindex(T.shape[:2]):
        successor, observation, reward = model.step(state, action, rng)
        assert reward == R[action, state, successor, observation]
    can_happen = T[:, :, :, None] * O[:, None] > 0
    assert np.array_equal(model.to_arrays(by_outcome=True)[2], R * can_happen)


def test_a_large_sparse_model_is_never_made_dense():
    states = 200_000
    ring = [
        sparse.eye_array(states),
        sparse.csr_array(sparse.eye_array(states, k=1) + sparse.eye_array(states, k=1 - states)),
    ]
    blind = [sparse.csr_array(np.ones((states, 1)))] * 2
    R = sparse.coo_array(([7], ([0], [2])), (2, states))
    model = Model.from_arrays(ring, blind, R, 1)
    assert atpomdp.plan(model, horizon=3, belief={0: 1}).lower[1] == pytest.approx(7)
    assert (model.to_arrays(sparse=True)[0][1] != ring[1]).nnz == 0
    with pytest.raises(InputError, match="sparse=True"):
        model.to_arrays()


def changed(array, place, value):
    array = array.astype(type(value))
    array[place] = value
    return array


T, O, R = tiger_arrays()


@pytest.mark.parametrize(
    ("key", "given", "message"),
    [
        ("T", T[0], r"T has the shape \(2, 2\), but must be T\[a, s, s'\]"),
        (
            "T",
            T[:, :, :1],
            "axis 2 of T, the next state, has the length 1, but the model has 2 states",
        ),
        ("T", T[:0], "axis 0 of T, the action, is empty"),
        ("T", changed(T, (2, 1, 0), 0.4), r"row T\[2, 1\], of action 2 and state 1, sums to 0.9,"),
        ("T", changed(T, (1, 0), 0.0), r"row T\[1, 0\].* sums to 0,"),
        ("T", changed(T, (0, 1, 0), -0.5), r"T\[0, 1, 0\] is -0.5, which is a negative"),
        ("T", T.astype(complex), "real numbers, not complex128"),
        ("T", [[[1, 0], [1]]], "T is not an array of numbers"),
        ("T", [sparse.eye_array(2), sparse.eye_array(3)], r"T\[1\] has the shape \(3, 3\)"),
        ("T", None, "T must be an array"),
        ("O", O[:2], "axis 0 of O, the action, has the length 2, but the model has 3 actions"),
        ("O", changed(O, (0, 1, 1), 0.9), r"O\[0, 1\], of action 0 and next state 1, sums to 1.05"),
        ("O", changed(O, (0, 1, 1), np.nan), r"O\[0, 1, 1\] is nan"),
        ("R", R.T, "axis 0 of R, the action, has the length 2"),
        ("R", np.zeros((3, 2, 2, 5)), "axis 3 of R, the observation, has the length 5"),
        ("R", changed(R, (2, 0), np.inf), r"R\[2, 0\] is inf"),
        ("R", R.astype(str), "real numbers"),
        ("start", [1, 0, 0], r"start has the shape \(3,\)"),
        ("start", [0.5, 0.4], "start sums to 0.9"),
        ("start", [1.5, -0.5], r"start\[1\] is -0.5"),
        ("discount", 1.5, "from 0 to 1, not 1.5"),
        ("discount", "high", "from 0 to 1, not 'high'"),
        ("action_names", "abc", "a list of 3 names"),
        ("state_names", ["a", "a"], "holds 'a' 2 times"),
        ("terminal", [1], "must be False, or 2 booleans"),
        ("terminal", [False, True], "'1' is terminal, so every action must keep it"),
        ("legal", [[1, 0], [1, 0], [1, 0]], "the state '1' has no legal action"),
    ],
)
def test_a_wrong_array_is_named_with_its_axis_or_row(key, given, message):
    with pytest.raises(InputError, match=message) as caught:
        Model.from_arrays(**{"T": T, "O": O, "R": R, "discount": 0.95, key: given})
    assert caught.value.key == key


def test_a_state_with_nothing_to_be_had_need_not_be_terminal(tmp_path):
    diagnosis = ([np.eye(2)] * 2, [[[0.9, 0.1], [0.1, 0.9]]] * 2, [[0, 0], [0, 10]], 0.9)
    with pytest.warns(UserWarning, match="'0', which counts as terminal"):
        assert Model.from_arrays(*diagnosis).terminal(0)
    assert Model.from_arrays(*diagnosis, terminal=[True, False]).terminal(0)
    model = Model.from_arrays(*diagnosis, start=[0.9, 0.1], terminal=False)
    agent = atpomdp.Agent(model, horizon=3)
    assert agent.act().lower[1] == pytest.approx(2.71)
    agent.observe(0)
    assert agent.belief == pytest.approx([81 / 82, 1 / 82])
    with pytest.warns(UserWarning, match=r"in a \.pomdp file"):
        model.save(tmp_path / "diagnosis.pomdp")


def test_legal_actions_restrict_the_answer():
    model = Model.from_arrays(T, O, R, 0.95, legal=[[0, 0], [1, 1], [1, 1]])
    decision = atpomdp.plan(model, horizon=1, belief=[0.8, 0.2])
    assert (decision.action, decision.restricted, decision.lower[0]) == (2, True, -np.inf)
    assert decision.lower[2] == pytest.approx(-12)


@pytest.mark.parametrize("seed", range(20))
def test_a_saved_model_is_the_same_to_the_bit(seed, tmp_path):
    model = Model.from_arrays(*random_arrays(seed))
    model.save(tmp_path / "saved.pomdp")
    for other in (Model(tmp_path / "saved.pomdp"), pickle.loads(pickle.dumps(model))):
        for got, wanted in zip(
            (*other.to_arrays(), other.start), (*model.to_arrays(), model.start), strict=True
        ):
            assert np.array_equal(got, wanted)
    printed = command("plan", tmp_path / "saved.pomdp", "--horizon", 4)["actions"]
    assert [each["upper"] for each in printed] == atpomdp.plan(model, horizon=4).upper.tolist()


def test_a_failed_save_names_the_file_and_leaves_nothing(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent/tiger\.pomdp'"):
        Model("tiger").save(tmp_path / "absent/tiger.pomdp")
    with pytest.raises(OSError, match="No space"):
        Model("tiger").save("/dev/full")
    with pytest.raises(InputError, match="needs an explicit model"):
        Model("light-dark").save(tmp_path / "dark.pomdp")
    assert not list(tmp_path.iterdir())


def test_a_pickle_needs_no_file(tmp_path):
    shutil.copy(ROOT / "domains/tests/lamp.pomdpx", tmp_path)
    (tmp_path / "map").write_text("S..B\n.#..\n...G\n")
    models = [
        Model(tmp_path / "lamp.pomdpx"),
        Model("beacon", map_file=tmp_path / "map"),
        Model("rocksample", size=4, rocks=3),
    ]
    pickled = pickle.dumps(models)
    shutil.rmtree(tmp_path)
    for model, copy in zip(models, pickle.loads(pickled), strict=True):
        assert repr(copy) == repr(model)
        agents = (atpomdp.Agent(each, horizon=3) for each in (model, copy))
        assert len({bits(agent.act()) for agent in agents}) == 1


def test_a_file_that_will_not_do_is_named_with_its_line(tmp_path):
    (tmp_path / "bad.pomdp").write_text("discount: 0.9\nstates: many more\nactions: -3\n")
    with pytest.raises(InputError, match=r"bad\.pomdp:3: "):
        Model(tmp_path / "bad.pomdp")
    with pytest.raises(InputError, match="did you mean 'tiger'"):
        Model("tigre")
    with pytest.raises(InputError, match="cannot read"):
        Model(tmp_path / "tiger")
