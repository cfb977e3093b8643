"""The planning half of the package `atpomdp`, which gives these names. Import them from there."""

import os

from _atpomdp._native import Rng, end_threads
from _atpomdp.catalog import Listing, Setting, models, solvers
from _atpomdp.decision import Decision, Solution
from _atpomdp.hosting import Request
from _atpomdp.model import Model
from _atpomdp.particles import Particles
from _atpomdp.planning import Agent, plan, solve
from _atpomdp.suite import Suite

__all__ = [
    "Agent",
    "Decision",
    "Listing",
    "Model",
    "Particles",
    "Request",
    "Rng",
    "Setting",
    "Solution",
    "Suite",
    "models",
    "plan",
    "solve",
    "solvers",
]

# A forked child's OpenMP would otherwise wait for threads that a fork does not copy.
os.register_at_fork(before=end_threads)
