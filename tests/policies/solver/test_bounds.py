from random import Random

import numpy as np
import pytest
from solver_oracle import Case, cases

from diskwire.policies.solver import METHODS, Batch, lower_bound, solve_batch
from diskwire.policies.solver.prices import price_bound


@pytest.mark.parametrize("busy", [False, True])
@pytest.mark.parametrize("unlike", [False, True])
def test_no_bound_is_above_the_optimum_at_any_budget(busy, unlike):
    random = Random(1)
    for case, optimum in cases(busy, unlike):
        batch = case.batch()
        assert lower_bound(batch) <= optimum
        assert not case.n or price_bound(batch) <= optimum
        for method in (*METHODS, "dp"):
            if batch.alike or method not in ("dp1", "dp2"):
                found = solve_batch(batch, method, steps=random.choice([0, 30, 300, 10_000]))
                assert found.lower_bound <= optimum <= found.makespan
                assert case.makespan(found.servers) == found.makespan


@pytest.mark.parametrize(
    ("jobs", "servers", "bound"),
    [
        ([(9, 8), (1, 1)], 2, 17),  # the longest job
        ([(1, 5), (3, 5), (4, 5), (4, 5)], 2, 12),  # all transmits, and two reads first
        ([(0, 10)] * 3, 2, 20),  # two of three jobs share a server
        ([(10, 10)] * 2 + [(1, 1)] * 10, 2, 25),  # one server has a long job and half the rest
    ],
)
def test_bounds_worked_out_by_hand(jobs, servers, bound):
    assert lower_bound(Case.like(jobs, servers).batch()) == bound


def test_the_bound_counts_backlogs_but_only_of_servers_worth_using():
    assert lower_bound(Batch([0] * 4, [5] * 4, 3, [0, 0, 0], [2, 8, 1000])) == 15


def test_the_bound_weighs_fast_servers_against_slow_ones():
    transmit = np.tile([10, 40, 40], (60, 1))  # together they send one job in 20/3
    assert 396 <= lower_bound(Batch(np.zeros(60, int), transmit, 3)) <= 400


def test_the_bound_sees_that_placement_crowds_a_server():
    allowed = np.ones((30, 3), bool)
    allowed[:20, 1:] = False
    assert 190 <= lower_bound(Batch([0] * 30, [10] * 30, 3, allowed=allowed)) <= 200


def test_configurations_close_most_of_the_gap_where_both_stages_grow_with_size():
    size = np.random.default_rng(1).lognormal(11, 0.5, 70).astype(int)
    batch = Batch(8000 + size * 5 // 6, size, 7)
    found = solve_batch(batch, "exact", steps=150_000_000)
    assert found.proof == "configurations"
    assert 2 * (found.makespan - found.lower_bound) < found.makespan - lower_bound(batch)
