"""The planner's certificates, through the checker, against values that neither worked out."""

import contextlib
import copy
import json
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from proving import ExactModel, awkward_arrays, check, graph_values, model_of, point_based_values
from scipy import sparse
from support import tiger_arrays

import atpomdp

pytestmark = pytest.mark.filterwarnings("ignore:the episode has ended")


@pytest.fixture
def files(tmp_path):
    return tmp_path / "model.pomdp", tmp_path / "proof.json"


def certify_at_random(seed, files, kind):
    """Writes a random model, and the certificate of some use of it. Gives the claimed answer."""
    rng = np.random.default_rng(seed)
    T, O, R, start = awkward_arrays(rng)
    is_infinite = kind == "infinite"
    discount = rng.choice([0, 0.5, 0.9, 0.95, 0.999] if is_infinite else [0.5, 0.95, 1])
    model = model_of(T, O, R, start, discount)
    model.save(files[0])
    branches = max(len(T) * O.shape[2], 3)
    horizon = {"short": 1 + int(np.log(300) / np.log(branches)), "long": 25, "infinite": 100}[kind]
    limits = {"max_edges": rng.choice([0, 5, 50, 300]), "horizon": horizon}
    use = rng.choice(["solve", "plan", "episode"])
    if use == "solve":
        limits |= {"horizon": None} if is_infinite else {}
        belief = rng.dirichlet(np.ones(len(start))) if rng.random() < 0.3 else None
        return atpomdp.solve(model, belief=belief, gap=0, certificate=files[1], **limits)
    limits |= {"tail": True} if is_infinite else {}
    if use == "plan":
        solver = rng.choice(["at-exact", "aems2"] + ["exact"] * (kind == "short"))
        return atpomdp.plan(model, str(solver), certificate=files[1], **limits)
    more = [{"skip": "posterior", "skip_depth": 2}, {"warm_edges": 100}, {}][rng.integers(3)]
    agent = atpomdp.Agent(model, concurrent=False, **limits, **more)
    for _ in range(rng.integers(3)):
        action = agent.act().action
        chances = agent.belief @ T[action] @ O[action]
        agent.observe(rng.choice(len(chances), p=chances / chances.sum()))
    decision = agent.act()
    agent.save_certificate(files[1])
    return decision


exact_model = cache(ExactModel)


@cache
def enumerated(text, belief, horizon):
    return exact_model(text).action_values(np.array(belief), horizon)


@cache
def attained(text, belief):
    return point_based_values(exact_model(text), np.array(belief), np.random.default_rng(0))


def assert_true_bounds(text, file, answer, most_claims=3):
    """A finite horizon is judged with no tolerance at all, and an infinite one by policies."""
    model = exact_model(text)
    claims = zip([file, *file["skips"]][:most_claims], [answer, *answer["skips"]], strict=False)
    for claim, proved in claims:
        belief = model.belief_of(claim, file["live"])
        lower, upper = (
            np.array([each[key] for each in proved["actions"]]) for key in ("lower", "upper")
        )
        if claim.get("horizon"):
            values = enumerated(text, tuple(belief), claim["horizon"])
            assert all(
                Fraction(low) <= value <= Fraction(high)
                for low, value, high in zip(lower, values, upper, strict=True)
            )
            loss = values.max() - values[model.actions.index(claim["action"])]
            assert loss <= Fraction(proved["regret_bound"])
            continue
        nodes = file["levels"][0]["nodes"]
        sequels = [dict(node["next"]) for node in nodes]
        values = graph_values(
            model, [node["action"] for node in nodes], lambda at, z, to=sequels: to[at].get(z, 0)
        )
        error = 1e-12 * float(abs(model.R).max() / (1 - model.discount) ** 2)
        assert lower.max() <= values[claim["node"]] @ belief.astype(float) + error
        assert (attained(text, tuple(belief)) <= upper + error).all()


@pytest.mark.parametrize(
    ("kind", "seeds"),
    [("short", range(600)), ("long", range(600, 700)), ("infinite", range(700, 1000))],
)
def test_the_certificates_of_a_thousand_awkward_models_check(files, kind, seeds):
    uses = set()
    for seed in seeds:
        claimed = certify_at_random(seed, files, kind)
        file, (code, answer) = json.loads(files[1].read_text()), check(*files)
        assert code == 0, (seed, answer)
        assert file["action"] == str(claimed.action)
        if isinstance(claimed, atpomdp.Solution):
            assert (file["lower"], file["upper"]) == (claimed.lower, claimed.upper)
        else:
            assert file["regret_bound"] == claimed.regret_bound
        if kind != "long":
            assert_true_bounds(files[0].read_text(), file, answer)
        uses |= {key for each in (file, *file["levels"]) for key, value in each.items() if value}
    assert uses >= {"nodes", "points", "vectors", "beliefs", "skips", "history", "belief"}


def places_in(value):
    """Each list or object, with each of its keys."""
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    )
    for key in keys:
        yield value, key
        yield from places_in(value[key])


def with_one_change(file, rng):
    file = copy.deepcopy(file)
    # A part is drawn first, so that the many nodes do not crowd out the few guesses.
    parts = [(file, key) for key in file] + [
        (level, key) for level in file["levels"] for key in level
    ]
    holder, key = parts[rng.choice([at for at, (part, key) in enumerate(parts) if part[key] != []])]
    places = [(holder, key), *places_in(holder[key])]
    holder, key = places[rng.integers(len(places))]
    old = holder[key]
    if rng.random() < 0.15:
        del holder[key]
    elif isinstance(old, int):
        holder[key] = int(rng.choice([old - 1, old + 1, 0, rng.integers(old + 4)]))
    elif isinstance(old, float):
        holder[key] = old * rng.choice([-1, 0, 0.5, 0.99, 1 - 1e-9, 1 + 1e-9, 1.01, 2, 1e9])
    elif isinstance(old, list) and old:
        holder[key] = [old[::-1], old + old[:1], old[:1], []][rng.integers(4)]
    else:
        holder[key] = [None, "0", "1", 2, [], {}, [[0, 1]], float("nan")][rng.integers(8)]
    return file


def with_one_line_changed(text, rng):
    lines = [line.split() for line in text.splitlines() if line]
    at = rng.choice([0, 5, *range(6, len(lines))])
    words, kind = lines[at], rng.integers(4)
    if kind == 0:
        del lines[at]
    elif kind == 1 and at + 1 < len(lines):  # within one row, this keeps its sum
        words[-1], lines[at + 1][-1] = lines[at + 1][-1], words[-1]
    elif kind == 2 and words[0] in ("T:", "O:"):
        words[5] = str(rng.integers(3))
    else:
        words[-1] = repr(float(float(words[-1]) * rng.choice([-1, 0, 0.5, 1 + 1e-13, 1.001, 3])))
    return "\n".join(map(" ".join, lines))


@pytest.mark.parametrize("kind", ["short", "infinite"])
def test_after_any_one_change_the_checker_refuses_or_proves_true_bounds(files, kind):
    rng, codes, seed, certificates = np.random.default_rng(1), [], 2000, 0
    while certificates < 40:
        certify_at_random(seed := seed + 1, files, kind)
        text, file = files[0].read_text(), json.loads(files[1].read_text())
        if not any(level["points"] or level["vectors"] for level in file["levels"]):
            continue
        certificates += 1
        changes = [(text, with_one_change(file, rng)) for _ in range(40)]
        for changed_text, changed in changes + [
            (with_one_line_changed(text, rng), file) for _ in range(8)
        ]:
            files[0].write_text(changed_text)
            files[1].write_text(json.dumps(changed))
            code, answer = check(*files)
            codes.append(code)
            if code < 2:
                assert_true_bounds(changed_text, changed, answer, most_claims=1)
                model = exact_model(changed_text)
                size = abs(model.R).max() * (changed.get("horizon") or 1 / (1 - model.discount))
                assert (
                    code == 1
                    or answer["regret_bound"] <= changed["regret_bound"] + 2e-9 * size + 1e-270
                )
    assert min(np.bincount(codes)) > 100


@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
def test_a_false_guess_or_claim_is_never_proved(files, scale):
    T, O, R = tiger_arrays()
    model = atpomdp.Model.from_arrays(T, O, R * scale, discount=0.95)
    model.save(files[0])
    atpomdp.solve(model, gap=1e-6 * scale, certificate=files[1])
    file, value = json.loads(files[1].read_text()), 19.3713683749 * scale
    assert check(*files)[0] == 0

    def shifted_guesses(kind, by):
        (level,) = copy.deepcopy(file["levels"])
        for entry in level[kind]:
            if "guess" in entry:
                entry["guess"] = (np.array(entry["guess"]) + by).tolist()
        return {"levels": [level]}

    for change in (
        shifted_guesses("nodes", scale),
        shifted_guesses("points", -scale),
        {"table": (np.array(file["table"]) - 80 * scale).tolist()},
        {"action": "1"},
        {"lower": value * (1 + 1e-8)},
        {"upper": value * (1 - 1e-8)},
    ):
        files[1].write_text(json.dumps(file | change))
        code, answer = check(*files)
        assert answer["lower"] <= value * (1 + 1e-11) <= answer["upper"] * (1 + 2e-11)
        assert code == 1


def test_it_holds_only_what_the_proof_needs(files):
    beacon = atpomdp.Model("beacon")
    beacon.save(files[0])
    decision = atpomdp.plan(beacon, horizon=10, certificate=files[1])
    file = json.loads(files[1].read_text())
    assert check(*files)[0] == 0
    assert 0 < sum(len(level["points"]) for level in file["levels"]) < decision.closed_edges / 2
    needed = {"nodes": {file["node"]}, "points": set(file["points"])}
    for level in reversed(file["levels"]):
        for kind, named in needed.items():
            assert named == set(range(len(level[kind])))
            needed[kind] = {to for entry in level[kind] for _, to in entry["next"]}


@pytest.mark.parametrize("horizon", [12, None])
def test_lookahead_vectors_are_proved_on_tag(files, horizon):
    tag = atpomdp.Model("tag")
    tag.save(files[0])
    solution = atpomdp.solve(tag, horizon=horizon, max_edges=4000, certificate=files[1])
    code, answer = check(*files)
    assert code == 0
    assert solution.lower - 1e-9 <= answer["lower"] <= answer["upper"] <= solution.upper + 1e-9
    assert '"merge"' in files[1].read_text()


def test_a_large_model_leaves_out_fewer_states_than_the_checker(files):
    """Tiger may fall into a long corridor that pays nothing, which the search does not notice."""
    states = 170_000
    T, O, R = tiger_arrays()
    wide = [sparse.lil_array(sparse.eye_array(states, k=1)) for _ in T]
    for moves, own in zip(wide, T, strict=True):
        moves[:2, :3], moves[-1, -2] = np.c_[0.98 * own, [0.02, 0.02]], 1
    O = np.concatenate([O, np.full((3, states - 2, 2), 0.5)], axis=1)
    R, start = np.pad(R, ((0, 0), (0, states - 2))), np.pad([0.5, 0.5], (0, states - 2))
    model = atpomdp.Model.from_arrays(wide, O, R, discount=0.8, start=start)
    model.save(files[0])
    atpomdp.solve(model, max_edges=300, certificate=files[1])
    assert check(*files)[0] == 0


def test_saving_changes_no_later_decision_and_repeats_on_any_threads(files):
    def play(saves, threads):
        agent = atpomdp.Agent(
            "tag", horizon=50, tail=True, max_edges=200, warm_edges=300, threads=threads
        )
        rng, state = atpomdp.Rng(1), 100
        for step in range(3):
            decision = agent.act()
            if step in saves:
                agent.save_certificate(files[1])
            state, seen, _ = agent.model.step(state, decision.action, rng)
            agent.observe(seen)
        return decision.lower.tobytes(), decision.upper.tobytes(), files[1].read_text()

    assert play(saves=[2], threads=1) == play(saves=[0, 1, 2], threads=2)


def test_skips_are_claims_at_the_beliefs_that_their_histories_give(files):
    tiger = atpomdp.Model("tiger")
    tiger.save(files[0])
    agent = atpomdp.Agent(
        tiger, horizon=4, steps=4, horizon_mode="to-end", skip="posterior", skip_depth=2
    )
    agent.act()
    agent.observe("tiger-left")
    agent.act()
    agent.save_certificate(files[1])
    code, answer = check(*files)
    assert (code, answer["horizon"], answer["belief"]) == (0, 3, None)
    assert answer["history"] == [["listen", "tiger-left"]]
    proved = {
        tuple(tiger.observation_names.index(seen) for _, seen in each["history"][1:]): (
            each["action"],
            each["horizon"],
        )
        for each in answer["skips"]
    }
    assert len(proved) == 6
    assert proved == {
        seen: (each.action_name, 3 - len(seen)) for seen, each in agent.skips().items()
    }


@pytest.mark.parametrize(
    "settings",
    [
        {"topology": "cococ"},
        {"solver": "exact", "max_edges": 50},
        {"skip": "ratio"},
        {"skip": "posterior", "memory": "40KB"},
    ],
)
def test_bounds_that_no_graph_holds_are_proved_anew(files, settings):
    """In the last case the skipping check drops the decision's graph, to make room."""
    model = atpomdp.Model("rocksample", size=3, rocks=3)
    model.save(files[0])
    agent = atpomdp.Agent(model, horizon=6, concurrent=False, **settings)
    decision = agent.act()
    agent.save_certificate(files[1])
    code, answer = check(*files)
    assert (code, len(answer["skips"])) == (0, len(agent.skips()))
    assert answer["regret_bound"] <= decision.regret_bound + 1e-9


@pytest.mark.parametrize("terminal", [None, False])
def test_a_history_rules_out_terminal_states_but_not_live_ones(files, terminal):
    T, O = np.array([[[0.5, 0.5], [0, 1]]]), np.ones((1, 2, 1))
    model = atpomdp.Model.from_arrays(T, O, [[8, 0]], discount=1, start=[1, 0], terminal=terminal)
    with pytest.warns(match="is terminal") if terminal is False else contextlib.nullcontext():
        model.save(files[0])
    atpomdp.plan(model, horizon=1, history=[(0, 0)], certificate=files[1])
    answer = check(*files)[1]
    assert (answer["belief"], answer["lower"]) == (
        None,
        pytest.approx(4 if terminal is False else 8),
    )


def test_a_belief_that_no_short_history_gives_is_spelt_out(files):
    tiger = atpomdp.Model("tiger")
    tiger.save(files[0])
    atpomdp.plan(tiger, horizon=3, history=[("listen", 0)] * 400, certificate=files[1])
    code, answer = check(*files)
    assert (code, answer["history"], answer["belief"]) == (0, [], [[0, 1]])


@pytest.mark.parametrize("horizon", [3, None])
def test_legal_actions_are_proved_in_the_forfeiting_model(files, horizon):
    T, O = np.array([np.eye(2), np.eye(2)[::-1]]), np.array([np.eye(2)] * 2)
    legal = np.array([[False, True], [True, True]])
    model = atpomdp.Model.from_arrays(
        T, O, [[9, 1], [0, 0]], discount=0.5, start=[1, 0], legal=legal
    )
    with pytest.warns(match="--forfeit"):
        atpomdp.solve(model, horizon=horizon, certificate=files[1])
    model.save(files[0], forfeit=True)
    code, answer = check(*files)
    assert (code, answer["action"]) == (0, "1")
    assert answer["lower"] == pytest.approx(0.75 if horizon else 1)
    with pytest.warns(match="which actions are legal"):
        model.save(files[0])
    assert "--forfeit" in check(*files)[1]


def test_what_has_no_certificate_is_refused_and_leaves_no_file(files):
    T, O, R = tiger_arrays()
    unsure = atpomdp.Model.from_arrays(
        T, O, R, discount=0.95, legal=np.array([[1, 1], [0, 1], [1, 0]], bool)
    )
    for attempt, cause in [
        (lambda: atpomdp.plan("tiger", "pomcp", horizon=2, certificate=files[1]), "true bounds"),
        (lambda: atpomdp.plan(unsure, horizon=2, certificate=files[1]), "disagree"),
        (lambda: atpomdp.solve(unsure, max_edges=9, certificate=files[1]), "disagree"),
        (lambda: atpomdp.solve("tag", time=1e-9, policy=files[1]), "set-up did not finish"),
        (lambda: atpomdp.solve("tiger", policy=files[1], certificate=files[1]), "a file each"),
    ]:
        with pytest.raises(atpomdp.InputError, match=cause):
            attempt()
    with pytest.raises(RuntimeError, match=r"needs act\(\) first"):
        atpomdp.Agent("tiger", horizon=2).save_certificate(files[1])
    with pytest.raises(FileNotFoundError, match=r"absent/proof\.json'"):
        atpomdp.solve("tag", certificate=files[1].parent / "absent/proof.json")
    assert not list(files[1].parent.iterdir())
    atpomdp.Model("tiger").save(files[0])
    with pytest.raises(atpomdp.InputError, match="the model's file"):
        atpomdp.solve(files[0], policy=files[0])


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_dropping_a_trace_does_not_stall_a_search_at_any_scale(scale):
    T, O, R = tiger_arrays()
    O[0] = [[1, 1e-20], [1e-20, 1]]
    model = atpomdp.Model.from_arrays(T, O, R * scale, discount=0.95)
    solution = atpomdp.solve(model, gap=1e-6 * scale, max_edges=10_000)
    assert solution.stopped == "gap"
    assert solution.lower / scale == pytest.approx((-1 + 0.95 * 10) / (1 - 0.95**2))
