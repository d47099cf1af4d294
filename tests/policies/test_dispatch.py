"""Each built-in policy does what its name says."""

from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from scenario_kit import replay

import diskwire

both_engines = pytest.mark.parametrize("engine", ["simpy", "fast"])


def in_order(jobs):
    disk = link = 0
    for read, transmit in jobs:
        disk += read
        link = max(link, disk) + transmit
    return link


def brute_force(costs):
    """The optimum over every assignment and every order. costs[server][job] is (read, transmit)."""
    jobs = range(len(costs[0]))
    alone = {
        (server, chosen): min(
            map(in_order, permutations(c for c, on in zip(own, chosen, strict=True) if on))
        )
        for server, own in enumerate(costs)
        for chosen in product([False, True], repeat=len(jobs))
    }
    return min(
        max(
            alone[server, tuple(place == server for place in places)]
            for server in range(len(costs))
        )
        for places in product(range(len(costs)), repeat=len(jobs))
    )


def table_of(jobs):
    return pd.DataFrame(jobs, columns=["read", "transmit"])


@pytest.mark.parametrize("seed", range(25))
def test_one_batch_is_simulated_as_planned_and_is_the_optimum(seed):
    rng = np.random.default_rng(seed)
    jobs, servers = rng.integers(0, 12, (rng.integers(1, 7), 2)).tolist(), int(rng.integers(1, 4))
    best = brute_force([jobs] * servers)
    _, run, _ = replay(table_of(jobs), servers, "dp")
    assert run.makespan == run.lower_bound == best == diskwire.solve(jobs, servers=servers).makespan
    assert (run.batches, run.batches_over_budget) == (1, 0)
    assert (
        replay(table_of(jobs), servers, {"name": "fptas", "epsilon": 0.2})[1].makespan <= 1.2 * best
    )


@pytest.mark.parametrize("seed", range(12))
def test_dp_stays_exact_on_unlike_servers(seed):
    rng = np.random.default_rng(seed)
    sizes, kinds = 12 * rng.integers(1, 9, 6), rng.integers(1, 5, (3, 3)).tolist()
    servers = [{"disk": disk, "seek": 4 * seek, "network": net} for disk, seek, net in kinds]
    costs = [[(4 * seek + s // disk, s // net) for s in sizes] for disk, seek, net in kinds]
    assert replay({"size": sizes}, servers, "dp")[1].makespan == brute_force(costs)


def test_dp_plans_on_top_of_the_backlog():
    jobs = {"arrival": [0, 1, 1], "read": [1, 2, 3], "transmit": [100, 4, 1]}
    table, *_ = replay(jobs, 2, "dp")
    assert table["server"][0] not in list(table["server"][1:])
    assert list(table["transmit_end"]) == [101, 7, 8]


def test_batches_over_budget_are_counted_and_said():
    jobs = table_of(np.random.default_rng(0).integers(1000, 9999, (30, 2)))
    _, run, results = replay(jobs, 5, {"name": "dp", "batch_size": 30, "steps": 100})
    assert (run.completed, run.batches_over_budget) == (30, 1)
    assert any("budget" in line for line in results.warnings + results.findings)


@both_engines
@pytest.mark.parametrize("seed", range(15))
def test_johnson_is_the_optimum_on_one_server(engine, seed):
    jobs = np.random.default_rng(seed).integers(0, 9, (6, 2)).tolist()
    best = min(map(in_order, permutations(jobs)))
    assert replay(table_of(jobs), 1, "johnson", engine)[1].makespan == best


@both_engines
def test_johnson_starves_no_request(engine):
    # The second comes last in Johnson's order, and better ones arrive faster than they are read.
    jobs = table_of([(1, 1), (3, 0), *[(1, 1)] * 200]).assign(arrival=[0, 0, *np.arange(200) / 2])
    assert replay(jobs, 1, "johnson", engine)[0]["read_end"][1] == 5


@both_engines
@pytest.mark.parametrize(
    ("policy", "servers"),
    [
        ("round-robin", [0, 1, 0, 1, 0]),
        ("shortest-queue", [0, 1, 0, 1, 0]),
        ("power-of-two", [0, 1, 0, 1, 0]),
        ("least-work", [0, 1, 1, 1, 0]),
        ("greedy", [0, 1, 1, 0, 1]),  # the fourth hides its long read behind the first's transmit
    ],
)
def test_choices(engine, policy, servers):
    jobs = table_of([(1, 9), (3, 1), (3, 1), (9, 1), (1, 1)])
    assert list(replay(jobs, 2, policy, engine)[0]["server"]) == servers


@both_engines
@pytest.mark.parametrize("policy", ["greedy", "least-work", "johnson"])
def test_costs_on_each_server_are_weighed(engine, policy):
    servers = [{"disk": 1, "network": 1}, {"disk": 10, "network": 10}]
    assert list(replay({"size": [10, 10]}, servers, policy, engine)[0]["server"]) == [1, 1]


@pytest.mark.parametrize("policy", ["greedy", "dp"])
def test_a_cached_object_draws_its_requests(policy):
    jobs = {"arrival": [0, 0, 50, 60], "size": [5, 4, 4, 5], "object": list("abba")}
    table, *_ = replay(jobs, {"count": 2, "disk": 1, "network": 1, "cache": 9}, policy)
    assert list(table["cache_hit"]) == [False, False, True, True]


@both_engines
def test_size_intervals_are_in_order_and_equally_loaded(engine):
    sizes = np.random.default_rng(0).integers(1, 1000, 2000)
    table, *_ = replay(
        {"size": sizes}, {"count": 4, "disk": 1, "network": 2}, "size-interval", engine
    )
    by_server = table.groupby("server")["size"]
    assert (by_server.max().to_numpy()[:-1] <= by_server.min().to_numpy()[1:]).all()
    assert list(by_server.sum()) == pytest.approx([sizes.sum() / 4] * 4, rel=0.01)
    equal, *_ = replay(table_of([(1, 1)] * 40), 4, "size-interval", engine)
    assert list(equal["server"].value_counts()) == [10] * 4


@both_engines
def test_cache_affinity_is_consistent_and_bounded(engine):
    def servers(jobs, count):
        fleet = {"count": count, "disk": 1, "network": 1}
        return replay(jobs, fleet, "cache-affinity", engine)[0]["server"].to_numpy()

    quiet = {"arrival": 10 * np.arange(1000), "size": 1, "object": [*range(500)] * 2}
    five, six = servers(quiet, 5), servers(quiet, 6)
    assert (five[:500] == five[500:]).all()
    assert set(six[five != six]) == {5}  # a new server takes objects, and no others move
    assert (five != six).mean() == pytest.approx(1 / 6, abs=0.06)
    assert np.bincount(servers({"size": 1, "object": ["hot"] * 100}, 5)).max() == 25


def test_the_real_log_replays(outside_data):
    scenario = diskwire.Scenario(
        servers={"count": 3, "disk": "200 kB/s", "seek": "20 ms", "network": "1 Mbit/s"},
        workload={"kind": "trace", "path": outside_data / "traces" / "nasa-1995.log"},
        policies=["dp", "fptas", "greedy", "johnson"],
    )
    results = diskwire.run(scenario, workers=1)
    assert list(results.runs["completed"]) == [6394] * 4
    assert results.requests(0)["size"].sum() == 126_107_453
    assert results.summary["low"].isna().all()


@pytest.mark.parametrize("faster", [1, 3])
def test_size_intervals_allow_for_seeks_and_speeds(faster):
    sizes = np.random.default_rng(0).lognormal(0, 1.2, 5000) * 1e6 // 1
    kind = {"count": 2, "disk": 200e6, "seek": 0.008, "network": 125e6}
    servers = [kind, kind | {"disk": 200e6 * faster, "network": 125e6 * faster}]
    *_, results = replay({"size": sizes}, servers, "size-interval")
    busiest = results.servers[["disk_utilization", "network_utilization"]].max(axis=1)
    assert busiest.min() > 0.9 * busiest.max()
