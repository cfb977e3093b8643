"""What `import atpomdp` gives, and the manual's code."""

import inspect
import re
import subprocess
import sys
import tomllib

from support import ROOT, python

import atpomdp


def blocks(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_readme_reaches_certified_actions_in_ten_lines_with_no_pandas():
    (code,) = blocks("README.md")
    assert len([line for line in code.splitlines() if line]) <= 10
    heavy = {"pandas", "matplotlib", "scipy", "h5py", "numba", "gymnasium"}
    lines = python(f"{code}import sys\nassert not {heavy} & set(sys.modules)").stdout.splitlines()
    assert len(lines) == 5
    assert all("guarantee certified" in line for line in lines)


def test_the_manuals_code_runs(tmp_path):
    code = "\n".join(blocks("docs/python.md") + blocks("docs/python-classes.md"))
    subprocess.run(
        [sys.executable, "-W", "error::UserWarning", "-c", code], cwd=tmp_path, check=True
    )


def test_the_reports_alone_say_how_to_get_a_planner():
    done = python(
        """
        import sys
        sys.modules["_atpomdp"] = None
        from atpomdp import *
        import atpomdp
        assert load is atpomdp.load and "plan" not in dir(atpomdp)
        from atpomdp import plan
        """,
        expect=1,
    )
    assert "ImportError: atpomdp.plan needs the planners" in done.stderr
    assert "`pip install .`" in done.stderr


def test_every_public_name_has_a_docstring():
    for name in atpomdp.__all__:
        thing = getattr(atpomdp, name)
        assert thing.__doc__, name
        if inspect.isclass(thing) and thing.__module__.startswith("_atpomdp"):
            for member, value in vars(thing).items():
                if not member.startswith("_") and not inspect.ismemberdescriptor(value):
                    is_code = callable(value) or hasattr(value, "__get__")
                    assert not is_code or member == "interrupted" or value.__doc__, (
                        f"{name}.{member}"
                    )


def test_the_stub_names_what_the_module_binds():
    from _atpomdp import _native

    stub = {}
    exec(
        "from __future__ import annotations\n" + (ROOT / "python/_atpomdp/_native.pyi").read_text(),
        stub,
    )
    stub |= stub["__annotations__"]

    def public(names):
        return {name for name in names if not name.startswith("_")}

    for name in public(vars(_native)):
        bound = getattr(_native, name)
        if inspect.isclass(bound):
            assert public(vars(bound)) == public(vars(stub[name]))
        elif callable(bound):
            takes = re.findall(r"(\w+): ", bound.__doc__.splitlines()[0])
            assert takes == list(inspect.signature(stub[name]).parameters)
        else:
            assert name in stub


def test_both_packages_have_one_version_and_one_list_of_dependencies():
    whole, reports = (
        tomllib.loads((ROOT / folder / "pyproject.toml").read_text())["project"]
        for folder in (".", "analysis")
    )
    assert f"VERSION {whole['version']} " in (ROOT / "CMakeLists.txt").read_text()
    assert reports["version"] == f"{whole['version']}+reports"
    for key in ("name", "dependencies", "requires-python"):
        assert whole[key] == reports[key]


def test_reprs_say_what_a_thing_is():
    model = atpomdp.Model("rocksample", size=4, rocks=2)
    assert repr(model) == (
        "<Model 'rocksample', size=4, rocks=2: explicit, 65 states, 7 actions, 2 observations, "
        "discount 0.95>"
    )
    agent = atpomdp.Agent("tiger", horizon=1)
    assert repr(agent) == "<Agent at-exact, horizon=1, on the model 'tiger'>"
    assert repr(agent.act()) == (
        "<Decision: action 0 (listen), guarantee certified, value -1, can lose at most 0>"
    )
