"""plan, info, list and export, as a user calls them."""

import json
import resource
import subprocess

import pytest
from harness import COIN, PROGRAM, atpomdp, experiment, refusal, write

# The tiger's optimal values at horizon 4, by enumeration.
TIGER = [1.795544219, -42.80569, -42.80569]
SOLVERS = [
    "exact",
    "at-exact",
    "sparse-pft",
    "at-sparse-pft",
    "pomcp",
    "at-pomcp",
    "pomcpow",
    "pft-dpw",
    "despot",
    "aems2",
    "qmdp",
    "random",
]


def plan(*arguments):
    return json.loads(atpomdp("plan", *arguments, "--json").stdout)


def small_memory():
    resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))


def bounds(answer, side):
    return [action[side] for action in answer["actions"]]


def test_exact_gives_the_optimal_values_and_at_exact_brackets_them():
    exact = plan("tiger", "--solver", "exact", "--horizon", 4)
    assert bounds(exact, "lower") == bounds(exact, "upper") == pytest.approx(TIGER)
    adaptive = plan("tiger", "--solver", "at-exact", "--horizon", 4)
    assert [action["name"] for action in adaptive["actions"]] == [
        "listen",
        "open-left",
        "open-right",
    ]
    assert (adaptive["action"], adaptive["guarantee"]) == ("listen", "certified")
    assert adaptive["regret_bound"] == 0
    for action, value in zip(adaptive["actions"], TIGER, strict=True):
        assert action["lower"] - 1e-5 <= value <= action["upper"] + 1e-5


@pytest.mark.parametrize("solver", SOLVERS)
def test_only_true_bounds_certify_and_a_seed_repeats(solver):
    first, second = (plan("tiger", "--solver", solver, "--horizon", 3, "--seed", 5) for _ in "ab")
    assert {"action", "guarantee", "regret_bound", "seconds", "closed_edges"} <= first.keys()
    assert first["actions"] == second["actions"]
    proves = solver in ("exact", "at-exact", "aems2")
    assert (first["guarantee"] == "certified") == proves
    assert (first["regret_bound"] is not None) == proves


def test_a_pattern_gives_the_papers_bounds():
    fixed = plan("tiger", "--horizon", 3, "--topology", "oo")
    assert bounds(fixed, "lower")[0] == pytest.approx(-(1 + 0.95 + 0.95**2))
    qmdp = plan("tiger", "--horizon", 3, "--solver", "qmdp")
    assert bounds(fixed, "upper") == pytest.approx(bounds(qmdp, "upper"))


def test_a_history_and_its_belief_give_the_same_values():
    after = plan("tiger", "--solver", "exact", "--horizon", 3, "--history", "listen:tiger-left")
    given = plan("tiger", "--solver", "exact", "--horizon", 3, "--belief", "0.85,0.15")
    assert bounds(after, "lower") == pytest.approx(bounds(given, "lower"))


@pytest.mark.parametrize(
    "text",
    [
        "0.25,0.75",
        "[0.25, 0.75]\n",
        "# p\n2.5e-01\n7.5e-01\n",
        "\ufeff0.25\t0.75\r\n",
        "0.25,\n0.75,\n",
        '"0.25";"0.75"\n',
    ],
)
def test_a_belief_is_read_from_a_file_or_standard_input(text, tmp_path):
    command = ["plan", "tiger", "--horizon", "3", "--json", "--belief"]
    wanted = json.loads(atpomdp(*command, "0.25,0.75").stdout)["actions"]
    from_file = atpomdp(*command, write(tmp_path / "p, q.txt", text)).stdout
    piped = subprocess.check_output([PROGRAM, *command, "-"], input=text.encode())
    assert json.loads(from_file)["actions"] == json.loads(piped)["actions"] == wanted


def test_a_belief_too_long_for_an_argument_fits_a_file(tmp_path):
    states = 49 * 2**8 + 1
    belief = write(tmp_path / "belief", f"{1 / states!r}\n" * states)
    assert belief.stat().st_size > 128 * 1024
    assert "certified" in atpomdp("plan", "rocksample", "--horizon", 1, "--belief", belief).stdout


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0.5\nhalf\n", "belief:2: 'half' is not a probability"),
        ("0.5,,0.5", "belief:1: a probability is missing"),
        ("1.5 -0.5", "'-0.5' is not a probability"),
        ("0,5\n0,5\n", "4 probabilities, but the model has 2 states"),
        ("0,5;0,5", "4 probabilities, but the model has 2 states"),
        ("# nothing\n", "holds no belief"),
        (None, "cannot read"),
    ],
)
def test_a_belief_file_that_will_not_do_is_named(text, words, tmp_path):
    if text is not None:
        write(tmp_path / "belief", text)
    assert words in refusal("plan", "tiger", "--horizon", 1, "--belief", tmp_path / "belief")


def test_a_search_that_is_cut_off_says_what_it_can_lose():
    answer = plan("beacon", "--horizon", 10, "--max-edges", 3)
    assert (answer["guarantee"], answer["closed_edges"]) == ("none", 3)
    assert answer["regret_bound"] > 0


def test_each_skip_is_optimal_for_a_fresh_search():
    answer = plan("tiger", "--horizon", 3, "--skip", "posterior", "--skip-depth", 2)
    chosen = {tuple(skip["observations"]): skip["action"] for skip in answer["skips"]}
    assert len(chosen) == 6
    chosen[()] = answer["action"]
    for seen, action in chosen.items():
        history = ",".join(f"{chosen[seen[:at]]}:{seen[at]}" for at in range(len(seen)))
        fresh = plan("tiger", "--solver", "exact", "--horizon", 3, "--history", history)
        values = {each["name"]: each["lower"] for each in fresh["actions"]}
        assert values[action] == pytest.approx(max(values.values()))


def test_the_published_rule_warns_and_never_certifies():
    done = atpomdp("plan", "beacon", "--horizon", 3, "--skip", "published", "--json")
    assert "unsound" in done.stderr
    assert "certified" not in done.stdout


def test_theorem_two_is_shown_only_if_it_is_asked_for_or_says_something():
    usual = ["beacon", "--solver", "at-sparse-pft", "--horizon", 3]
    assert "Theorem 2" not in atpomdp("plan", *usual).stdout
    assert plan(*usual)["confidence"]["vacuous"]
    assert "(vacuous)" in atpomdp("plan", *usual, "--lambda", 1).stdout

    rewards = ["--set=listen_reward=-0.1", "--set=tiger_reward=-0.3", "--set=escape_reward=0.1"]
    sure = ["tiger", *rewards, "--solver", "sparse-pft", "--horizon", 3, "--observations", 30]
    assert not plan(*sure)["confidence"]["vacuous"]
    assert "Theorem 2   within 1 with" in atpomdp("plan", *sure).stdout
    assert "Theorem 2" not in atpomdp("plan", *sure, "--max-edges", 5).stdout
    assert "not been cut off" in atpomdp("plan", *sure, "--max-edges", 5, "--lambda", 1).stdout


@pytest.mark.parametrize(
    "solver", ["sparse-pft", "at-sparse-pft", "pomcp", "at-pomcp", "pomcpow", "pft-dpw", "despot"]
)
def test_sampled_solvers_serve_continuous_and_huge_models(solver):
    assert (
        plan(
            "light-dark",
            "--solver",
            solver,
            "--horizon",
            2,
            "--set",
            "start_mean=0",
            "--set",
            "start_deviation=0.1",
        )["action"]
        == "stop"
    )

    huge = ["rocksample", "--set", "size=15", "--set", "rocks=15", "--threads", 1]
    done = atpomdp(
        "plan", *huge, "--solver", solver, "--horizon", 3, "--json", preexec_fn=small_memory
    )
    assert json.loads(done.stdout)["action"] not in ("amw", "as")


def test_at_exact_certifies_on_rocksample_11_11():
    answer = plan("rocksample", "--set", "size=11", "--set", "rocks=11", "--horizon", 5)
    assert answer["guarantee"] == "certified"
    assert max(bounds(answer, "lower")) > 0


def test_the_tree_is_drawn_with_names_as_text(tmp_path):
    model = write(tmp_path / "coin.pomdp", COIN.replace("call-tails", 'say"<b>\\N'))
    tree = tmp_path / "tree.dot"
    plan(model, "--horizon", 3, "--tree", tree)
    drawn = subprocess.run(["dot", "-Tsvg", tree], capture_output=True, text=True, check=True)
    assert "say&quot;&lt;b&gt;\\N" in drawn.stdout
    assert "exists" in refusal("plan", model, "--horizon", 3, "--tree", tree)


def test_an_export_gives_the_same_values(tmp_path):
    settings = ["--set", "size=3", "--set", "rocks=2"]
    file = tmp_path / "small rocks.POMDP"
    atpomdp("export", "rocksample", *settings, "-o", file)
    exact = ["--solver", "exact", "--horizon", 4]
    expected = bounds(plan("rocksample", *settings, *exact), "lower")
    assert bounds(plan(file, *exact), "lower") == pytest.approx(expected)
    assert "exists" in refusal("export", "tiger", "-o", file)
    assert "explicit" in refusal("export", "light-dark", "-o", tmp_path / "other.pomdp")


def test_info_and_list_name_what_there_is(tmp_path):
    drawing = write(tmp_path / "map.txt", "S.#\r\n.BG\r\n")
    facts = json.loads(atpomdp("info", "tunnel", "--set", f"map_file={drawing}", "--json").stdout)
    assert (facts["states"], facts["map"]) == (6, ["S.#", ".BG"])
    listed = atpomdp("list").stdout
    for name in [*SOLVERS, "beacon", "tunnel", "tiger", "rocksample", "tag", "light-dark"]:
        assert f"  {name}:" in listed


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("tiger --horizon 0", "horizon"),
        ("tiger", "horizon"),
        ("tiger --horizon 3 --solver at-exat", "at-exact"),
        ("tigre --horizon 3", "tiger"),
        ("missing.pomdp --horizon 3", "missing.pomdp"),
        ("beacon --horizon 3 --set gaol=1,1", "goal"),
        ("beacon --horizon 3 --history up:x9y9", "impossible"),
        ("tiger --horizon 3 --belief 0.5,0.4", "sums to"),
        ("tiger --horizon 3 --topology ooo", "ooo"),
        ("tiger --horizon 3 --time soon", "time"),
        ("light-dark --horizon 3 --solver at-exact", "explicit"),
        ("beacon --horizon 3 --tail", "discount"),
        ("tiger --horizon 3 --solver pomcp --skip ratio", "skip"),
    ],
)
def test_bad_input_gets_one_message_that_names_the_cause(arguments, words):
    assert words in refusal("plan", *arguments.split())


def test_not_even_overwrite_replaces_an_input(tmp_path, toml):
    model = write(tmp_path / "coin.pomdp", COIN)
    source = toml(experiment(model='source = "coin.pomdp"'))
    for command in (
        ["run", source, "-o"],
        ["export", model, "-o"],
        ["plan", model, "--horizon", 2, "--tree"],
    ):
        assert "input file" in refusal(*command, model, "--overwrite")
    assert model.read_text() == COIN


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("tiger --skip-depth 2", "does nothing without skip"),
        ("tiger --solver pomcp --tail=false", "does not use tail"),
        ("beacon --set start=7,5 --history up:none", "has ended"),
    ],
)
def test_a_request_that_means_little_gets_a_warning(arguments, words):
    assert words in atpomdp("plan", "--horizon", 2, *arguments.split()).stderr


def test_crossed_estimates_do_not_separate():
    for seed in range(20):
        answer = plan(
            "tiger", "--horizon", 3, "--solver", "at-pomcp", "--simulations", 6, "--seed", seed
        )
        best = max(answer["actions"], key=lambda action: action["upper"])
        assert answer["guarantee"] == "none" or best["upper"] == max(
            action["upper"] for action in answer["actions"] if action["name"] == answer["action"]
        )


@pytest.mark.parametrize(("states", "words"), [(7000, "not enough memory"), (8000, "limit")])
def test_a_large_model_is_refused_under_a_memory_cap(tmp_path, states, words):
    text = f"states: {states} actions: 1 observations: 1 T: * uniform O: * uniform"
    assert words in refusal("info", write(tmp_path / "large.pomdp", text), preexec_fn=small_memory)
