"""Awkward random models, their exact values, and the checker as a function."""

import contextlib
import io
import json
from fractions import Fraction

import numpy as np
from scipy import sparse

import atpomdp
from atpomdp import _check


def check(model, certificate, *flags):
    """The checker's exit code, and its answer or else its message."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = _check.main([str(model), str(certificate), "--json", *flags])
    return code, json.loads(out.getvalue()) if code < 2 else err.getvalue()


def awkward_arrays(rng):
    """T, O, R and a start. Among them are ties, zeros, traces, ends, searches and vast rewards."""
    is_game = rng.random() < 0.7  # as in Tiger, one action listens and the others guess the state
    actions, states, observations = rng.integers([3, 2, 2] if is_game else 1, [5, 6, 4])
    density, power = rng.choice([0.1, 0.5, 1, 1]), rng.choice([0, 1, 1, 1, 30, 300])

    def rows(*shape):
        weights = rng.random(shape) ** power * (rng.random(shape) < density)
        np.put_along_axis(weights, rng.integers(shape[-1], size=(*shape[:-1], 1)), 1, axis=-1)
        weights[weights < 1e-200] = 0
        return weights / weights.sum(axis=-1, keepdims=True)

    T, O = rows(actions, states, states), rows(actions, states, observations)
    if rng.random() < 0.25:  # a search: one observation is common, and the others show the state
        shown = rng.random((actions, states, 1)) * (rng.random((actions, states, 1)) < 0.3)
        O = np.concatenate([1 - shown, shown * np.eye(states)], axis=2)
    R = [
        rng.normal(size=(actions, states)),
        rng.integers(-1, 2, (actions, states)).astype(float),
        rng.normal(size=(actions, states)) * (rng.random((actions, states)) < 0.2),
        rng.normal(size=(actions, states)) * 10.0 ** rng.integers(-9, 10, (actions, states)),
    ][rng.integers(4)]
    start = rows(states)
    if is_game:
        T[0], start = np.eye(states), np.full(states, 1 / states)
        T[1:] = start if rng.random() < 0.5 else T[1:]
        is_right = np.arange(states) % (actions - 1) == np.arange(actions - 1)[:, None]
        R *= rng.choice([0, 0.1])
        R[1:] += np.where(is_right, 4, -rng.integers(2, 12))
    R = (R + rng.choice([0, 0, 0, -1, 1e6])) * rng.choice([1, 1, 1, 1e-100, 1e-9, 1e12, 1e100])
    if rng.random() < 0.2:  # two actions are the same
        T[-1], O[-1], R[-1] = T[0], O[0], R[0]
    if rng.random() < 0.3:  # the last state is an end
        T[:, -1], R[:, -1] = np.eye(states)[-1], 0
    return T, O, R, start


def model_of(T, O, R, start, discount, **more):
    ends = (T[:, range(len(start)), range(len(start))] == 1).all(0) & ((T > 0).sum(2) == 1).all(0)
    terminal = ends & (R == 0).all(0)
    return atpomdp.Model.from_arrays(
        T, O, R, discount=discount, start=start, **{"terminal": terminal} | more
    )


class ExactModel:
    """An exported file in rational numbers, with each row scaled to sum to 1."""

    def __init__(self, text):
        lines = [line.split() for line in text.splitlines() if line]
        head = {key: rest for key, *rest in lines[:6]}
        states, self.actions, self.observations = (
            list(map(str, range(int(names[0])))) if names[0].isdigit() else names
            for names in (head["states:"], head["actions:"], head["observations:"])
        )
        A, S, Z = len(self.actions), len(states), len(self.observations)
        T, O, self.R = (np.full(shape, Fraction(0)) for shape in [(A, S, S), (A, S, Z), (A, S)])
        for kind, action, _, state, _, column, *_, number in lines[6:]:
            place = self.actions.index(action), states.index(state)
            if kind == "R:":
                self.R[place] = Fraction(number)
            else:
                table, columns = (T, states) if kind == "T:" else (O, self.observations)
                table[place][columns.index(column)] = Fraction(number)
        start = np.array([Fraction(word) for word in head["start:"]])
        self.T, self.O, self.start = (x / x.sum(axis=-1, keepdims=True) for x in (T, O, start))
        self.discount = Fraction(head["discount:"][0])

    def belief_of(self, claim, live):
        """The belief that a claim is about."""
        belief = self.start
        if claim.get("belief"):
            belief = np.array(
                [Fraction(dict(claim["belief"]).get(s, 0)) for s in range(len(belief))]
            )
        ends = (self.T.diagonal(axis1=1, axis2=2) == 1).all(0) & (self.R == 0).all(0)
        ends[live] = False
        for action, seen in claim["history"]:
            belief = self.after(belief, self.actions.index(action), self.observations.index(seen))
            belief = belief * ~ends if (belief * ~ends).any() else belief
        return belief / belief.sum()

    def after(self, belief, action, observation):
        return belief @ self.T[action] * self.O[action, :, observation]

    def action_values(self, belief, horizon):
        """By the full tree, with no rounding at all."""
        values = self.R @ belief
        for action, seen in np.ndindex(len(self.T), len(self.observations) * (horizon > 1)):
            if (after := self.after(belief, action, seen)).any():
                values[action] += self.discount * self.action_values(after, horizon - 1).max()
        return values


def point_based_values(model, belief, rng):
    """For each action, a lower bound over an infinite horizon, by point-based value iteration."""
    T, O, R, belief = (each.astype(float) for each in (model.T, model.O, model.R, belief))
    moves = float(model.discount) * np.einsum("ast,atz->azst", T, O)
    points = np.vstack([belief, np.eye(len(belief)), rng.dirichlet(np.ones(len(belief)) / 2, 30)])
    alphas = np.full((1, len(belief)), R.min() / float(1 - model.discount))
    for _ in range(120):
        later = np.einsum("azst,kt->azks", moves, alphas)
        best = np.einsum("azks,ps->azpk", later, points).argmax(3)
        by_action = R[:, None] + np.take_along_axis(later, best[..., None], 2).sum(1)
        alphas = by_action[(by_action * points).sum(2).argmax(0), range(len(points))]
    return by_action[:, 0] @ belief


def graph_values(model, actions, successor):
    """Each node's value in each state over an infinite horizon, by one linear solve."""
    T, O, R = (each.astype(float) for each in (model.T, model.O, model.R))
    place = np.arange(len(actions) * len(R[0])).reshape(len(actions), -1)
    after = [[successor(node, z) for z in range(O.shape[2])] for node in range(len(actions))]
    chances = np.einsum("nst,ntz->nzst", T[actions], O[actions])
    rows, columns, _ = np.broadcast_arrays(
        place[:, None, :, None], place[after][:, :, None], chances
    )
    moves = sparse.csc_array((chances.ravel(), (rows.ravel(), columns.ravel())), (place.size,) * 2)
    system = sparse.eye_array(place.size, format="csc") - float(model.discount) * moves
    return sparse.linalg.spsolve(system, R[actions].ravel()).reshape(place.shape)
