"""Random dispatch of a Poisson stream makes each server two M/M/1 queues in series."""

import pytest

import diskwire


def tandem(requests, policies=("random",), **keys):
    """Each of 2 servers gets 0.5 a second, so a response takes 1/(1-0.5) + 1/(2-0.5)."""
    return diskwire.Scenario(
        warmup="100 s",
        save_requests=False,
        servers={"count": 2},
        workload={
            "kind": "stream",
            "requests": requests,
            "rate": "1/s",
            "read": {"distribution": "exponential", "mean": "1 s"},
            "transmit": {"distribution": "exponential", "mean": "0.5 s"},
        },
        policies=policies,
        **keys,
    )


RESPONSE = 2 + 2 / 3


@pytest.mark.parametrize(
    ("engine", "requests", "within"), [("simpy", 60_000, 0.03), ("fast", 2_000_000, 0.006)]
)
def test_response_and_utilization(engine, requests, within):
    run = diskwire.run(tandem(requests), engine=engine).runs.iloc[0]
    assert run.response_mean == pytest.approx(RESPONSE, rel=within)
    assert run.disk_utilization == pytest.approx(0.5, rel=within)
    assert run.network_utilization == pytest.approx(0.25, rel=within)


def test_intervals_cover_the_known_mean_and_twins_are_seldom_called_different():
    twins = ["random", {"name": "random", "label": "twin"}]
    seeds, covered, called = 300, 0, 0
    for seed in range(seeds):
        results = diskwire.run(
            tandem(4_000, twins, replications=5, seed=seed), engine="fast", workers=1
        )
        means = results.summary.query("metric == 'response_mean' and policy == 'random'").iloc[0]
        covered += means.low <= RESPONSE <= means.high
        called += (results.comparisons["verdict"] != "no clear difference").any()
    assert results.runs["response_mean"].nunique() == 10  # the twins draw from their own streams
    # Each range is about 2.5 standard deviations of the binomial count.
    assert 0.918 <= covered / seeds <= 0.982
    assert called / seeds <= 0.082
