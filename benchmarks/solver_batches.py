"""Batches for the solver's benchmarks: five families of jobs, generated or read from a file."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

FAMILIES = ("uniform", "wide", "cached", "slow-disk", "sized")
SHAPES = ((12, 4), (16, 4), (20, 3), (24, 4), (30, 6), (50, 4), (100, 10), (200, 20))


@dataclass(frozen=True, eq=False)
class Instance:
    name: str
    jobs: np.ndarray  # a row (read, transmit) for each job
    servers: int
    best_known: int | None = None


def draw(family: str, count: int, random: np.random.Generator) -> np.ndarray:
    if family in ("uniform", "wide"):
        return random.integers(1, 100 if family == "uniform" else 10_000, (count, 2))
    if family == "cached":  # four requests in five have nothing to read
        read = random.integers(10, 100, count) * (random.random(count) < 0.2)
        return np.column_stack([read, random.integers(100, 1000, count)])
    if family == "slow-disk":
        return np.column_stack([random.integers(100, 1000, count), random.integers(1, 20, count)])
    # Microseconds for log-normal sizes: an 8 ms seek, a disk of 150 MB/s, a link of 1 Gbit/s.
    size = random.lognormal(np.log(8e6), 0.75, count)
    return np.column_stack([8000 + size / 150, size / 125]).astype(np.int64)


def generate(seed: int) -> list[Instance]:
    random = np.random.default_rng(seed)
    return [
        Instance(f"{family}-{jobs}x{servers}", draw(family, jobs, random), servers)
        for family in FAMILIES
        for jobs, servers in SHAPES
    ]


def load(path: Path) -> list[Instance]:
    """JSON lines with `name`, `servers`, `jobs` and optionally `best_known`."""
    rows = [json.loads(line) for line in path.read_text().splitlines() if line.strip()]
    return [
        Instance(row["name"], np.array(row["jobs"]), row["servers"], row.get("best_known"))
        for row in rows
    ]
