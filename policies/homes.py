"""Where `size-interval` and `cache-affinity` would like each request to go."""

import numpy as np
from numpy.typing import NDArray

from diskwire.policies.interface import Demand, Ints


def size_homes(demand: Demand) -> Ints:
    """Each request's server, when sizes are cut into intervals that load all servers equally.

    A request weighs what its longer stage takes: seeks fill a disk with small files, while large
    ones may fill a link.
    """
    count = demand.read.shape[1]
    # Requests of one size may span several servers. A hash deals them out evenly over time.
    order = np.lexsort((_mix(np.arange(count)), demand.read[0] + demand.transmit[0]))
    weights = np.maximum(np.maximum(demand.read, demand.transmit), 1)[:, order]
    totals = np.cumsum(np.pad(weights, ((0, 0), (1, 0))), axis=1, dtype=float)
    places = np.arange(count + 1.0)

    def cuts(load: float) -> list[NDArray[np.float64]]:
        """Where in that order each server stops, if all take this load. They may split requests."""
        found = [places[:1]]
        for total, servers in zip(totals, demand.counts, strict=True):
            loads = np.interp(found[-1][-1], places, total) + load * np.arange(1, servers + 1)
            found.append(np.interp(loads, total, places))
        return found[1:]

    low, high = (
        bound(weights, axis=0).sum(dtype=float) / demand.counts.sum() for bound in (np.min, np.max)
    )
    while high > low * (1 + 1e-9):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if cuts(middle)[-1][-1] < count else (low, middle)
    homes = np.empty(count, np.int64)
    homes[order] = np.searchsorted(np.concatenate(cuts(high))[:-1], places[1:] - 0.5, side="right")
    return homes


def hash_ring(demand: Demand) -> tuple[Ints, Ints]:
    """The servers around a consistent-hashing ring, and each request's place on it.

    With placement the ring is empty, and the place is a hash that picks among the replicas.
    """
    objects, ring = demand.objects, np.zeros(0, np.int64)
    keys = _mix(np.arange(demand.read.shape[1] if objects is None else objects.max() + 1))
    homes = (keys >> np.uint64(1)).astype(np.int64)
    if demand.replicas is None:
        servers = int(demand.counts.sum())
        points = 128 if servers <= 20_000 else 16
        owners = np.repeat(np.arange(servers), points)
        places = _mix(~((owners << 16) + np.tile(np.arange(points), servers)))
        order = np.argsort(places)
        ring, homes = owners[order], np.searchsorted(places[order], keys)
    return ring, homes if objects is None else homes.take(objects)


def _mix(numbers: Ints) -> NDArray[np.uint64]:
    """SplitMix64's output function: a hash that is the same on every machine."""
    x: NDArray[np.uint64] = numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    x ^= x >> np.uint64(31)
    return x
