"""Where `size-interval` and `cache-affinity` would like each request to go."""

import numpy as np
from numpy.typing import NDArray

from diskwire.policies.interface import Demand, Ints


def size_homes(demand: Demand) -> Ints:
    """Each request's server, when sizes are cut into intervals that load all servers equally."""
    read, transmit = demand.read.sum(axis=1, dtype=float), demand.transmit.sum(axis=1, dtype=float)
    work = (demand.read if read[0] > transmit[0] else demand.transmit)[0].astype(float)
    if not work.any():
        work += 1
    # Requests of one size may span several servers. A hash deals them out evenly over time.
    order = np.lexsort((_mix(np.arange(len(work))), demand.read[0] + demand.transmit[0]))
    share = (np.cumsum(work[order]) - work[order] / 2) / work.sum()
    capacity = np.cumsum(np.repeat(1 / np.maximum(np.maximum(read, transmit), 1), demand.counts))
    homes = np.empty(len(work), np.int64)
    homes[order] = np.searchsorted(capacity[:-1] / capacity[-1], share, side="right")
    return homes


def hash_ring(demand: Demand) -> tuple[Ints, Ints]:
    """The servers around a consistent-hashing ring, and each request's place on it.

    With placement the ring is empty, and the place is a hash that picks among the replicas.
    """
    objects = demand.objects
    keys = _mix(np.arange(demand.read.shape[1]) if objects is None else objects)
    if demand.replicas is not None:
        return np.zeros(0, np.int64), (keys >> np.uint64(1)).astype(np.int64)
    servers = int(demand.counts.sum())
    points = 128 if servers <= 20_000 else 16
    owners = np.repeat(np.arange(servers), points)
    places = _mix(~((owners << 16) + np.tile(np.arange(points), servers)))
    order = np.argsort(places)
    return owners[order], np.searchsorted(places[order], keys)


def _mix(numbers: Ints) -> NDArray[np.uint64]:
    """SplitMix64's output function: a hash that is the same on every machine."""
    x: NDArray[np.uint64] = numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    x ^= x >> np.uint64(31)
    return x
