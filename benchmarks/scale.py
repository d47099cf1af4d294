"""How time and memory grow: 100,000 servers, ten times the requests, and each policy's cost.

Each large run has a process of its own, which first loads the compiled code. Linux only.
"""

import tempfile

from targets import Table, in_new_process, stream, timed

import diskwire
from diskwire.policies.rules import RULES


def large(policy, requests, save):
    """Seconds for 100,000 servers; with `save`, the results folder and the report included."""
    diskwire.run(stream(100, policy), engine="fast")
    with tempfile.TemporaryDirectory() as folder:
        scenario, out = stream(requests, policy, servers=100_000), folder if save else None
        seconds, results = timed(lambda: diskwire.run(scenario, out, workers=1))
        assert not save or (results.folder / "report.html").exists()
    return seconds


def everything(policy, requests, rate):
    """Seconds for the SimPy model with every feature on. 4 servers can take about 55 a second."""
    kind = {"count": 2, "seek": "8 ms", "network": "1 Gbit/s", "cache": "200 MB"}
    scenario = diskwire.Scenario(
        replicas=3,
        block_size="4 MB",
        blocks_per_turn=1,
        servers=[kind | {"disk": "150 MB/s"}, kind | {"disk": "80 MB/s", "eviction": "sieve"}],
        failures=[
            {"servers": 0, "at": 20, "duration": 10},
            {"every": 60, "duration": 5, "slowdown": 2},
        ],
        workload={"kind": "stream", "requests": requests, "rate": rate, "objects": 5_000}
        | {"size": {"distribution": "exponential", "mean": "8 MB"}},
        policies=policy,
    )
    diskwire.run(diskwire.load_scenario(scenario, {"workload.requests": 100}))
    return timed(lambda: diskwire.run(scenario))[0]


def growth(table, what, call, requests):
    (short, small), (long, big) = (
        in_new_process("scale", call.format(n)) for n in (requests, 10 * requests)
    )
    measured = (
        f"{short:.2f} s to {long:.2f} s ({long / short:.1f} times), {small:.0f} to {big:.0f} MB"
    )
    table.row(
        f"{what}, {requests:,} to {10 * requests:,} requests",
        measured,
        "12 times",
        long <= 12 * short,
    )


def main():
    table = Table()
    for policy in "power-of-two", "least-work":
        seconds, peak = in_new_process("scale", f"large({policy!r}, 10_000_000, True)")
        what = f"`{policy}`, 10 million requests on 100,000 servers, saved, with report"
        table.row(
            what, f"{seconds:.1f} s, {peak:,.0f} MB", "30 s, 3,000 MB", seconds < 30 and peak < 3000
        )
        growth(
            table,
            f"`{policy}`, 100,000 servers, not saved",
            f"large({policy!r}, {{}}, False)",
            1_000_000,
        )
    for policy in "johnson", "dp":
        for load, rate in ("stable", 30), ("overloaded", 200):
            growth(
                table,
                f"`{policy}`, all features, {load}",
                f"everything({policy!r}, {{}}, {rate})",
                10_000,
            )
    for policy in RULES:
        times = []
        for servers in 10, 1_000, 100_000:
            requests = 20_000 if policy == "greedy" and servers > 1_000 else 1_000_000
            runs = diskwire.run(stream(requests, policy, servers), engine="fast").runs
            times.append(f"{runs['planning_seconds'][0] / requests * 1e9:,.0f}")
        table.row(
            f"`{policy}`, ns a request in the loop, on 10, 1,000 and 100,000 servers",
            ", ".join(times),
        )
    table.finish()


if __name__ == "__main__":
    main()
