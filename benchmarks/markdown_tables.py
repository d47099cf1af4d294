"""The tables that the benchmarks print."""

from collections.abc import Iterable


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def verdicts(targets: Iterable[tuple[str, str, bool | None]]) -> int:
    """Print each target, what was measured, and whether it was met; None is for a mere figure.

    Returns an exit code: 1 if any was missed.
    """
    header("target", "measured", "result")
    missed = False
    for target, measured, met in targets:
        result = "" if met is None else "met" if met else "MISSED"
        row(target, measured, result)
        missed |= result == "MISSED"
    return int(missed)
