import pytest


def table(*times):
    return "arrival,size\n" + "".join(f"{time},{n}\n" for n, time in enumerate(times))


@pytest.mark.parametrize(
    ("times", "options", "expected"),
    [
        ((10, 12, 20), {}, [0, 2, 10]),
        ((10, 12, 20), {"speedup": 4}, [0, 0.5, 2.5]),
        ((10, 12, 20), {"speedup": 0.1}, [0, 20, 100]),
        ((10, 12, 20), {"max_gap": "3 s"}, [0, 2, 5]),
        ((10, 12, 20), {"rate": "120/min"}, [0, 0.5, 1]),
        ((10, 12, 15, 20), {"start": "2 s", "duration": "8 s"}, [0, 3]),
        ((5, 5, 5, 5, 9, 9), {"spread": True}, [0, 0.25, 0.5, 0.75, 4, 4.5]),
        ((0.5, 0.5, 1, 1, 1.5), {"spread": True}, [0, 0, 0.5, 0.75, 1]),
        ((0, 9, 9, 99), {"spread": True, "start": 1, "max_gap": 2, "speedup": 2}, [0, 0.25, 1.25]),
    ],
)
def test_the_settings_that_change_times(read, times, options, expected):
    assert read.seconds(table(*times), **options) == expected


def test_rows_out_of_order_are_sorted_stably(read):
    trace = read(table(*[2, 1] * 20))
    assert trace.workload.size.tolist() == [*range(1, 40, 2), *range(0, 40, 2)]
    assert "sorted" in trace.warnings[0]


@pytest.mark.parametrize("content", ["size\n1\n2\n3\n", "time,size\n,1\n,2\n,3\n"])
def test_a_rate_stands_in_for_missing_times(read, content):
    assert read.requests(content, rate=3)["arrival"] == [0, 333_333_333, 666_666_667]


def test_requests_outside_the_window_are_counted(read):
    trace = read(table(3, 0, 1, 2), start=1, duration=2)
    assert (trace.workload.size.tolist(), trace.skipped) == ([2, 3], {"outside the window": 2})
    assert "outside the window: 2" in read.refusal(table(0, 1), start=5)


@pytest.mark.parametrize(
    ("last", "options"), [(4e9, {}), (10, {"speedup": 1e-300}), (10, {"rate": 1e-12})]
)
def test_arrivals_past_the_clocks_limit_are_refused(read, last, options):
    assert "seconds of arrivals is above the limit" in read.refusal(table(0, last), **options)


def test_one_wild_timestamp_gets_a_warning(read):
    assert "wrong timestamp" in read(table(0, 1_700_000_000, 1_700_000_001)).warnings[0]
