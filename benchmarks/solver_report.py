"""Markdown tables for the solver's benchmarks."""

from collections.abc import Iterable


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def verdicts(targets: Iterable[tuple[str, str, bool]]) -> int:
    """Print each target with what was measured. Returns an exit code: 1 if any was missed."""
    header("target", "measured", "result")
    missed = False
    for target, measured, met in targets:
        row(target, measured, "met" if met else "MISSED")
        missed |= not met
    return int(missed)
