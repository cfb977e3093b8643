"""The rules of docs/architecture.md, and the pages that the catalog writes."""

import graphlib
import json
import re
from collections import defaultdict
from pathlib import Path

from harness import ROOT, atpomdp

MAY_INCLUDE = {
    "core": {"core"},
    "solvers": {"core", "solvers"},
    "domains": {"core", "domains"},
    "catalog": {"core", "solvers", "domains", "catalog", "detail"},
    "bench": {"core", "solvers", "domains", "catalog", "bench"},
    "python": {"core", "solvers", "domains", "catalog", "bench", "python"},
}
SOURCES = {
    path.relative_to(ROOT): path.read_text()
    for layer in MAY_INCLUDE
    for path in (ROOT / layer).rglob("*.[ch]pp")
    if not {"tests", "micro"} & set(path.relative_to(ROOT).parts)
}


def included(text):
    return map(Path, re.findall(r"^#include <atpomdp/(.*)>", text, re.MULTILINE))


def folder(path):
    """A detail/ is part of the folder that holds it."""
    return "/".join(part for part in path.parent.parts if part != "detail")


def test_layers_depend_one_way_and_no_folders_form_a_cycle():
    uses = defaultdict(set)
    for path, text in SOURCES.items():
        for header in included(text):
            assert header.parts[0] in MAY_INCLUDE[path.parts[0]], f"{path} includes {header}"
            uses[folder(path)] |= {folder(header)} - {folder(path)}
    order = list(graphlib.TopologicalSorter(uses).static_order())  # raises on a cycle
    assert order.index("bench/episode") < order.index("bench/run") < order.index("bench/cli")


def test_the_bindings_need_the_command_line_only_for_their_suite():
    users = [
        path.name
        for path, text in SOURCES.items()
        if path.parts[0] == "python" and "<atpomdp/bench/" in text
    ]
    assert users == ["suite.cpp"]


def test_a_header_with_no_public_name_is_under_detail():
    for path, text in SOURCES.items():
        if path.suffix == ".hpp" and "detail" not in path.parts:
            assert "namespace atpomdp::detail" not in text, path


def test_the_manual_lists_the_settings_that_the_catalog_has():
    page = (ROOT / "docs/settings.md").read_text()
    assert page[page.index("## Every solver") :] == atpomdp("list", "--markdown").stdout


def test_every_listed_default_and_choice_is_accepted():
    for solver in json.loads(atpomdp("list", "--json").stdout)["solvers"]:
        if solver["name"] == "policy":  # it needs a file
            continue
        plan = ["plan", "tiger", "--solver", solver["name"], "--horizon", 2, "--json"]
        usual = json.loads(atpomdp(*plan).stdout)["actions"]
        flags = {
            "--" + each["name"].replace("_", "-"): each
            for each in solver["settings"]
            if each["name"] not in ("horizon", "audit")
        }
        spelt_out = [f"{flag}={each['default']}" for flag, each in flags.items() if each["default"]]
        assert json.loads(atpomdp(*plan, *spelt_out).stdout)["actions"] == usual
        for flag, each in flags.items():
            # Tiger has no lower bound of its own.
            for choice in set(each["choices"]) - {"bound"} if flag != "--filter" else []:
                atpomdp(*plan, f"{flag}={choice}")
