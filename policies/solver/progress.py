"""What the parts of one solve share: the best plan, the best bound and the budget."""

from collections.abc import Iterator
from fractions import Fraction
from time import perf_counter

import numpy as np

from diskwire.policies.solver.arrays import NEVER, Ints
from diskwire.policies.solver.problem import Problem

MEMORY = 1 << 30  # bytes that a method's tables may take, unless the caller says otherwise
SLICE = 4_000_000  # steps between two chances to see the clock and Ctrl-C


class Stop(Exception):
    """The budget is used up. The argument says which part: "steps", "time" or "memory"."""


class Budget:
    """Counts steps, and reads the clock only if it was given `seconds`."""

    __slots__ = ("deadline", "limit", "memory", "used")

    def __init__(
        self, steps: int | None = None, seconds: float | None = None, memory: int = MEMORY
    ) -> None:
        self.limit = NEVER if steps is None else int(min(steps, NEVER))
        self.deadline = None if seconds is None else perf_counter() + seconds
        self.memory = memory
        self.used = 0

    def grant(self, steps: int = SLICE) -> int:
        """As many of these steps as are left. Raises `Stop` if none is, or time is up."""
        if self.used >= self.limit:
            raise Stop("steps")
        if self.deadline is not None and perf_counter() >= self.deadline:
            raise Stop("time")
        return min(steps, self.limit - self.used)

    def slices(self, steps: int) -> Iterator[int]:
        """Grants of at most a slice each, until the caller has added `steps` to `used`."""
        end = self.used + steps
        while self.used < end:
            yield self.grant(min(SLICE, end - self.used))


class Progress:
    """The best plan and the best lower bound so far, each with the name of its source.

    The work is settled when the plan is within 1 + `epsilon` of the bound. Each pair is replaced
    in one assignment, so that Ctrl-C cannot leave half of it.
    """

    __slots__ = ("_bound", "_plan", "_ratio", "budget", "problem", "states")

    def __init__(self, problem: Problem, budget: Budget, epsilon: Fraction | int = 0) -> None:
        self.problem, self.budget = problem, budget
        self.states = 0
        self._ratio = epsilon.numerator + epsilon.denominator, epsilon.denominator
        self._plan: tuple[int, Ints, str] = NEVER, _NO_PLAN, ""
        self._bound = 0, "bounds"

    @property
    def makespan(self) -> int:
        return self._plan[0]

    @property
    def assignment(self) -> Ints:
        return self._plan[1]

    @property
    def method(self) -> str:
        return self._plan[2]

    @property
    def bound(self) -> int:
        return self._bound[0]

    @property
    def proof(self) -> str:
        return self._bound[1]

    @property
    def target(self) -> int:
        """The makespan to reach or to rule out next. Ruling it out settles the work."""
        return (self._plan[0] * self._ratio[1] - 1) // self._ratio[0]

    @property
    def enough(self) -> int:
        """The largest makespan that would settle the work."""
        return min(self._bound[0] * self._ratio[0] // self._ratio[1], NEVER - 1)

    @property
    def settled(self) -> bool:
        return self._plan[0] <= self.enough

    def offer(self, assignment: Ints, method: str, ties: bool = False) -> None:
        """Keep a copy of a plan if it is better, or with `ties` if it is no worse."""
        makespan = self.problem.makespan(assignment)
        if makespan < self._plan[0] + ties:
            self._plan = makespan, assignment.copy(), method

    def adopt(self, assignment: Ints, method: str) -> None:
        """Take a plan even if it is worse, because the caller asked for that method's own."""
        self._plan = self.problem.makespan(assignment), assignment, method

    def prove(self, bound: int, proof: str) -> None:
        """Record that no plan finishes before `bound`."""
        bound += -bound % self.problem.grain
        if bound > self._bound[0]:
            self._bound = bound, proof


_NO_PLAN = np.empty(0, np.int64)
