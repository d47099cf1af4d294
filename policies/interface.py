"""What a dispatch policy is, and what it may look at. All times are whole nanoseconds."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diskwire.policies.status import Status

Ints = NDArray[np.int64]


@dataclass(slots=True, eq=False)
class Request:
    index: int
    """The position in the workload. Lower is earlier."""
    id: Any
    arrival: int
    """When it was released."""
    size: int | None
    object: Any


class Cluster(ABC):
    """The data center at the moment of a decision. A policy reads it and never writes to it."""

    servers: Sequence[Status]
    rng: np.random.Generator
    """This policy's own random stream."""

    @property
    @abstractmethod
    def now(self) -> int:
        """The clock."""

    @abstractmethod
    def candidates(self, request: Request) -> Sequence[int]:
        """The servers that are up and store the request's object, in order. Never empty."""

    @abstractmethod
    def holds(self, request: Request, server: int) -> bool:
        """Whether the request would be a cache hit there."""

    @abstractmethod
    def cost(self, request: Request, server: int) -> tuple[int, int]:
        """The request's read and transmit times there. A cache hit reads for no time."""

    @abstractmethod
    def finish(self, request: Request, server: int) -> int:
        """When that server would finish the request, were it handed over now."""


class Policy(ABC):
    """Decides which server gets each request. Every run works on a fresh copy."""

    read_order: Callable[[int, int], Any] | None = None
    """A sort key on (read, transmit) for each server's waiting reads. By default, none.

    A disk sorts all that waits into a round, and what comes later waits for the next round. So
    no order can starve a request.
    """

    @abstractmethod
    def dispatch(
        self, requests: Sequence[Request], cluster: Cluster
    ) -> Iterable[tuple[Request, int]]:
        """Yield (request, server) once for each request.

        Each pair is handed over as it is yielded, so the cluster shows it to the next choice.
        """


@dataclass(frozen=True, eq=False)
class Demand:
    """A whole workload as the servers would meet it, for the rules that prepare a table."""

    counts: Ints
    """Servers in each group. A group's servers are numbered in a row."""
    read: Ints
    """[group, request]: the time to read it, were it not cached."""
    transmit: Ints
    overlap: Ints | None
    """With blocks: for how long the two can go on together."""
    cached: bool
    """Whether any request can be a cache hit."""
    objects: Ints | None
    replicas: Ints | None
    """[object, copy]: the servers that store it, in order. Without objects, a row per request."""

    @property
    def groups(self) -> Ints:
        """Each server's group."""
        return np.repeat(np.arange(len(self.counts)), self.counts)
