"""`diskwire size`"""

import re
from pathlib import Path

import pytest
from scenario_kit import TINY


@pytest.fixture
def size(cli):
    Path("s.toml").write_text(TINY)
    return lambda target, *settings: cli(
        "size", "s.toml", "--target", target, "--max-servers", 40, *(f"--set={s}" for s in settings)
    )


def test_it_agrees_with_queueing_theory(size):
    # With random dispatch, m servers answer in 1 / (1 - 4/m) + 0.9 / (1 - 3.6/m) seconds:
    # 4.19 with 7 and 3.64 with 8.
    code, out, _ = size("response_mean <= 3.9 s", "workload.rate=4", "workload.requests=40000")
    assert code == 0
    assert "random: 8 servers\n" in out
    assert re.search(r"random +7 +4\.\d+ s \(.* to .*\) +misses", out)
    assert re.search(r"random +2 .* overloaded", out)
    assert int(re.search(r"greedy: (\d+) servers", out)[1]) < 8


def test_it_searches_downward_too(size):
    jobs = 'workload={kind="stream", arrivals="at-once", requests=12, read=1, transmit=1}'
    out = size("makespan <= 5", jobs, "policies=greedy", "servers.0.count=30")[1]
    assert "greedy: 3 servers\n" in out


def test_no_number_would_do(size):
    out = size("response_mean <= 1.5 s")[1]
    assert re.search(r"No number of servers meets this target.* at least 1\.[89]", out)


def test_none_up_to_the_most_tried(size):
    out = size("response_mean <= 2 s", "workload.rate=50", "policies=random")[1]
    assert "random: no number of servers tried, up to 40, meets the target" in out


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("fast", "write one like"),
        ("response_p98 <= 2 s", "did you mean 'response_p9"),
        ("response_p99 <= 2 MB", "not a unit of time"),
        ("disk_utilization <= 80", "a share such as"),
        ("ready_mean <= 60 s", "only a transcom workload"),
    ],
)
def test_bad_targets(size, target, message):
    code, _, err = size(target)
    assert code == 2
    assert message in err
