import numpy as np
import pytest
from scenario_kit import replay

import diskwire

pytestmark = pytest.mark.parametrize("engine", ["simpy", "fast"])
UNIT = {"disk": 1, "network": 1}


def hits(objects, engine, sizes=1, **server):
    table, *_ = replay({"object": list(objects), "size": sizes}, UNIT | server, engine=engine)
    return "".join("H" if hit else "." for hit in table["cache_hit"])


def plain_cache(objects, sizes, room, eviction):
    """Each policy on a plain list, oldest first."""
    line, visited, hand, found = [], set(), 0, ""
    for name, size in zip(objects, sizes, strict=True):
        held = [entry for entry in line if entry[0] == name]
        found += "H" if held else "."
        if held and eviction == "lru":
            line.append(line.pop(line.index(held[0])))
        elif held and eviction == "sieve":
            visited.add(name)
        elif not held and size <= room:
            while sum(entry[1] for entry in line) + size > room:
                while line[hand][0] in visited:
                    visited.remove(line[hand][0])
                    hand = (hand + 1) % len(line)
                del line[hand]
                hand = hand if hand < len(line) else 0
            line.append((name, size))
    return found


@pytest.mark.parametrize("eviction", ["lru", "fifo", "sieve"])
def test_eviction_matches_a_plain_list(engine, eviction):
    rng = np.random.default_rng(5)
    objects, sizes = rng.zipf(1.3, 3000) % 40, rng.integers(1, 8, 3000) ** 2
    assert hits(objects, engine, sizes, cache=45, eviction=eviction) == plain_cache(
        objects, sizes, 45, eviction
    )


def test_the_three_evictions_differ(engine):
    found = {e: hits("abacadea", engine, cache=2, eviction=e) for e in ("lru", "fifo", "sieve")}
    assert found == {"lru": "..H.H...", "fifo": "..H.....", "sieve": "..H.H..."}
    assert hits("aabcda", engine, cache=3, eviction="sieve") == ".H...H"
    assert hits("aabcda", engine, cache=3, eviction="lru") == ".H...."


def test_a_warm_cache_starts_with_the_most_requested(engine):
    assert hits("bcabbc", engine, cache=2, warm=True)[:3] == "HH."


def test_a_pinned_object_stays_and_takes_its_room(engine):
    assert hits("abcabb", engine, cache=2, pinned=["a"]) == "H..H.H"
    with pytest.raises(diskwire.InputError, match=r"pinned: these objects take 3 bytes.* holds 2"):
        hits("abc", engine, cache=2, pinned=["*"])
    with pytest.raises(diskwire.InputError, match="pinned: no object matches 'z'"):
        hits("abc", engine, cache=2, pinned=["z"])


def test_a_crowd_for_one_cold_object_causes_one_read(engine):
    table, run, _ = replay({"object": ["a"] * 100, "size": 5}, UNIT | {"cache": 5}, engine=engine)
    assert (table["read_end"] > table["read_start"]).sum() == 1
    assert table["transmit_start"].min() == 5
    assert (run.makespan, run.cache_hit_ratio) == (505, 0.99)
    assert run.disk_utilization == 5 / 505


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_published_lru_misses(engine, outside_data):
    scenario = diskwire.Scenario(
        save_requests=False,
        servers={"disk": "500 MB/s", "network": "10 Gbit/s"},
        workload={
            "kind": "trace",
            "path": outside_data / "traces" / "cloudphysics.csv",
            "columns": {"arrival": "time", "object": "lbn"},
        },
        policies=["round-robin"],
        sweep={"servers.0.cache": [f"{128 * k} MiB" for k in range(1, 9)]},
    )
    runs = diskwire.run(scenario, engine=engine, workers=1).runs
    misses = (runs["requests"] * (1 - runs["cache_hit_ratio"])).round()
    assert list(misses) == [93151, 87793, 83135, 81609, 72481, 72106, 71973, 71702]


def test_a_cache_with_no_room_holds_not_even_an_empty_object(engine):
    assert hits("abb", engine, [2, 0, 0], cache=2, pinned=["a"], warm=True) == "H.."
