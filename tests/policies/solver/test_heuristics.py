"""The constructions, the search, and the choice among plans of one makespan."""

from random import Random

import numpy as np
import pytest
from solver_oracle import Case, cases

from diskwire.policies.solver import Batch, solve_batch


@pytest.mark.parametrize(
    ("method", "servers"),
    [("greedy", [[0, 2], [1, 3]]), ("lpt", [[0, 3], [1, 2]]), ("neh", [[1, 2], [0, 3]])],
)
def test_constructions_worked_out_by_hand(method, servers):
    found = solve_batch(Batch([1, 2, 6, 3], [2, 5, 5, 7], 2), method)
    assert (found.method, found.servers) == (method, servers)


def test_greedy_returns_its_own_plan_even_where_another_is_better():
    batch = Batch([0, 0, 0], [1, 1, 2], 2)
    assert [solve_batch(batch, method).makespan for method in ("greedy", "lpt")] == [3, 2]


def test_lpt_keeps_the_published_ratio_where_every_job_reads_longer():
    random = Random(1)
    for _ in range(100):
        reads = [random.randint(1, 30) for _ in range(random.randint(3, 7))]
        case = Case.like([(r, random.randint(0, r)) for r in reads], random.randint(2, 3))
        assert 6 * solve_batch(case.batch(), "lpt").makespan <= 11 * case.optimum()


@pytest.mark.parametrize("busy", [False, True])
@pytest.mark.parametrize("unlike", [False, True])
def test_search_finds_the_optimum_of_small_batches(busy, unlike):
    for case, optimum in cases(busy, unlike):
        found = solve_batch(case.batch(), "search", steps=200_000)
        assert case.makespan(found.servers) == optimum
        assert found.complete


def test_more_steps_never_make_the_search_worse():
    batch = Batch(*np.random.default_rng(2).integers(1, 10**6, (2, 300)), 30)
    makespans = [solve_batch(batch, "search", steps=10**k).makespan for k in range(4, 8)]
    assert makespans == sorted(makespans, reverse=True)
    assert makespans[-1] < makespans[0]


def test_search_brings_a_large_batch_within_one_percent_of_the_bound():
    batch = Batch(*np.random.default_rng(3).integers(1, 100, (2, 100_000)), 1000)
    found = solve_batch(batch, "search", steps=80_000_000)
    assert found.makespan <= 1.01 * found.lower_bound


@pytest.mark.parametrize("method", ["dp", "fptas", "search", "exact"])
def test_small_jobs_spread_out_although_a_long_one_decides_the_makespan(method):
    found = solve_batch(Batch([1, 1, 90, 1], [1, 1, 90, 1], 5), method, steps=100_000)
    assert found.servers == [[0], [1], [2], [3], []]


def test_a_small_job_avoids_a_backlog_that_the_makespan_would_allow():
    batch = Batch([50, 1], [50, 1], 3, rho=[0, 40, 3], tau=[0, 40, 41])
    assert solve_batch(batch, "dp").servers == [[0], [1], []]


def test_of_equal_jobs_the_earlier_gets_the_server_that_is_free_sooner():
    batch = Batch([4, 4, 4], [4, 4, 4], 3, rho=[2, 1, 0], tau=[2, 1, 0])
    assert solve_batch(batch, "dp").servers == [[2], [1], [0]]
