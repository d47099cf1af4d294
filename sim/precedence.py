"""Who waits for whom."""

from typing import NamedTuple

import numpy as np

from diskwire.sim.workload import Ints, Workload


class Precedence(NamedTuple):
    """The requests that wait for request i are `followers[first[i] : first[i + 1]]`."""

    first: Ints
    followers: Ints
    awaited: Ints
    """How many requests each one waits for."""
    pause: Ints

    @staticmethod
    def of(workload: Workload) -> "Precedence":
        assert workload.after is not None
        follower, leader = workload.after.T
        count = len(workload)
        return Precedence(
            np.concatenate([[0], np.cumsum(np.bincount(leader, minlength=count))]),
            follower[np.argsort(leader, kind="stable")],
            np.bincount(follower, minlength=count),
            np.zeros(count, np.int64) if workload.pause is None else workload.pause,
        )
