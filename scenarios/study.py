"""A study: a scenario with its traces and policy files read, cut into runs that go anywhere."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from diskwire.policies.errors import InputError, PolicyError, suggest
from diskwire.policies.interface import Policy
from diskwire.policies.planner import Planner
from diskwire.policies.rules import Rule
from diskwire.policies.solver import warm_up
from diskwire.scenarios import fit, limits, sweep
from diskwire.scenarios.idle import idle_keys
from diskwire.scenarios.own_policies import OwnPolicy
from diskwire.scenarios.policy_entries import BatchEntry, Entry, OwnEntry, PlannerEntry
from diskwire.scenarios.schema import Scenario, TraceFile, folder_of, system_of, warnings_of
from diskwire.scenarios.stream import Stream
from diskwire.scenarios.traces import Trace, read_trace
from diskwire.scenarios.units import nanoseconds
from diskwire.sim import fast, model, tables
from diskwire.sim.bound import makespan_bound
from diskwire.sim.measure import measure
from diskwire.sim.setup import Setup, set_up
from diskwire.sim.streams import Streams

ENGINES = "auto", "simpy", "fast"
FAST_FROM = 20_000
"""Requests per policy in a study, from which the compiled engine repays its loading."""
DISTRIBUTIONS = 30
"""The replications whose response-time distribution is kept."""

Traces = dict[str, Trace]


class Slot(NamedTuple):
    """One policy at one point of the sweep. Run k is slot k % slots in replication k // slots."""

    point: int
    entry: Entry
    engine: str
    own: OwnPolicy | None


@dataclass(frozen=True)
class Outcome:
    row: dict[str, Any]
    """The run's row of runs.csv."""
    tables: dict[str, pd.DataFrame]
    requests: pd.DataFrame | None


class Study:
    """Making one checks all that can be checked before the first run."""

    def __init__(self, scenario: Scenario, engine: str = "auto", traces: Traces | None = None):
        """`traces` may be shared between studies, so that each trace is read once."""
        if engine not in ENGINES:
            raise InputError(f"engine '{engine}' is not known; {suggest(str(engine), ENGINES)}")
        self.scenario, self.points = scenario, sweep.points(scenario)
        self.traces = {} if traces is None else traces
        self.warnings = dict.fromkeys(warnings_of(scenario))
        self.requests: list[int] = []
        self.slots: list[Slot] = []
        for number, point in enumerate(self.points):
            with _at(point.place):
                self.requests.append(self._check(point.scenario))
                self.slots += [self._slot(number, each, engine) for each in point.scenario.policies]
        self.warnings |= dict.fromkeys(idle_keys([point.scenario for point in self.points]))
        most = scenario.precision.max_replications if scenario.precision else scenario.replications
        self.most_runs = most * len(self.slots)
        limits.check(self.most_runs, limits.RUNS, "runs", "use fewer replications or sweep less")
        self._latest: tuple[tuple[int, int], Setup, int] | None = None
        self.prepared(0, 0)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_latest": None}

    def identify(self, run: int) -> dict[str, Any]:
        """The first columns of a run's row."""
        replication, number = divmod(run, len(self.slots))
        slot = self.slots[number]
        cells = self.points[slot.point].cells
        head = {"run": run, "policy": slot.entry.title, "replication": replication}
        return head | cells | {"point": slot.point, "engine": slot.engine}

    def execute(self, run: int) -> Outcome:
        replication, number = divmod(run, len(self.slots))
        slot = self.slots[number]
        scenario, label = self.points[slot.point].scenario, slot.entry.title
        setup, bound = self.prepared(slot.point, replication)
        policy = _policy(slot)
        if slot.engine == "fast":
            assert isinstance(policy, Rule)
            record = fast.simulate(setup, policy, label)
        else:
            batching = slot.entry.batching if isinstance(slot.entry, BatchEntry) else None
            record = model.simulate(setup, policy, label, batching)
        measures = measure(setup, record, nanoseconds(scenario.warmup), bound)
        row = self.identify(run) | measures.run
        row |= {
            "random": _is_random(scenario, setup, policy),
            "batches": record.batches,
            "batches_over_budget": policy.over_budget if isinstance(policy, Planner) else 0,
            "planning_seconds": record.planning_seconds,
        }
        kept = {"servers": measures.servers}
        if replication < DISTRIBUTIONS:
            kept["distribution"] = measures.distribution
        if replication == 0:
            kept["timeline"] = tables.timeline(setup, record)
            kept["spans"] = tables.opening(setup.workload, record)
        requests = tables.requests(setup.workload, record) if scenario.save_requests else None
        return Outcome(row, kept, requests)

    def prepared(self, point: int, replication: int) -> tuple[Setup, int]:
        """The setup and its bound. Neighbouring runs differ only in policy, so the last is kept."""
        latest = self._latest
        if latest is None or latest[0] != (point, replication):
            latest = self._latest = None
            scenario = self.points[point].scenario
            system, streams = system_of(scenario), Streams(scenario.seed, replication)
            with _at(self.points[point].place):
                if isinstance(scenario.workload, TraceFile):
                    workload = self.trace(scenario.workload).workload
                else:
                    workload = scenario.workload.generate(streams)
                fit.check_amount(system, workload)
                setup = set_up(system, workload, streams)
            latest = self._latest = (point, replication), setup, makespan_bound(setup)
        return latest[1:]

    def trace(self, source: TraceFile) -> Trace:
        key = source.model_dump_json()
        if key not in self.traces:
            paths = [folder_of(self.scenario) / Path(p).expanduser() for p in source.path or ()]
            self.traces[key] = read_trace(paths if source.table is None else source.table, source)
        return self.traces[key]

    def _check(self, scenario: Scenario) -> int:
        """Check one point, and return its number of requests."""
        source, system, warnings = scenario.workload, system_of(scenario), []
        if isinstance(source, TraceFile):
            workload, warnings = self.trace(source).workload, self.trace(source).warnings
            count = len(workload)
            has = [each is not None for each in (workload.size, workload.read, workload.objects)]
        elif isinstance(source, Stream):
            count, warnings = source.requests, source.warnings
            has = [each is not None for each in (source.size, source.read, source.objects)]
        else:
            count, has = source.requests, [True, False, True]
        self.warnings |= dict.fromkeys([*warnings, *fit.check_kind(system, count, *has)])
        if isinstance(source, TraceFile):
            fit.check_amount(system, workload)
        return count

    def _slot(self, point: int, entry: Entry, engine: str) -> Slot:
        own = None
        if isinstance(entry, OwnEntry):
            options = entry.model_extra or {}
            own = OwnPolicy.find(entry.name, options, entry.instance, folder_of(self.scenario))
            own.create()
        obstacle = _needs_simpy(self.points[point].scenario, entry)
        if engine == "fast" and obstacle:
            raise InputError(f"the fast engine cannot run this: {obstacle}; use the engine 'auto'")
        if engine == "auto":
            large = (
                self.requests[point] * self.scenario.replications * len(self.points) >= FAST_FROM
            )
            engine = "fast" if large and not obstacle else "simpy"
        return Slot(point, entry, engine, own)


def _needs_simpy(scenario: Scenario, entry: Entry) -> str | None:
    if isinstance(entry, OwnEntry):
        return f"policy '{entry.title}' is not built in"
    if isinstance(entry, PlannerEntry):
        return f"policy '{entry.title}' plans batches"
    if scenario.block_size:
        return "it has blocks (block_size)"
    return "it has failures" if scenario.failures else None


def _policy(slot: Slot) -> Rule | Policy:
    if slot.own:
        return slot.own.create()
    settings = slot.entry.model_dump(include={"steps", "epsilon", "balance"})
    if isinstance(slot.entry, PlannerEntry):
        warm_up(slot.entry.name)
        return Planner(slot.entry.name, **settings)
    return Rule(slot.entry.name, **settings)


def _is_random(scenario: Scenario, setup: Setup, policy: Rule | Policy) -> bool:
    """Whether another replication could differ. A user's policy is assumed to."""
    return (
        (policy.is_random if isinstance(policy, Rule) else not isinstance(policy, Planner))
        or (not isinstance(scenario.workload, TraceFile) and scenario.workload.is_random)
        or setup.demand.replicas is not None
        or any(failure.every for failure in scenario.failures)
    )


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        kind = PolicyError if isinstance(error, PolicyError) else InputError
        raise kind(f"{place}: {error}") from error.__cause__
