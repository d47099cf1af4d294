"""Scheduling one batch of two-stage jobs: the paper's algorithms, and stronger ones."""

from diskwire.policies.solver.batch import Batch, Schedule
from diskwire.policies.solver.bounds import lower_bound
from diskwire.policies.solver.methods import METHODS, solve_batch, warm_up

__all__ = ["METHODS", "Batch", "Schedule", "lower_bound", "solve_batch", "warm_up"]
