"""Proving a plan best, or within epsilon of the best, by whichever means gets there first."""

from diskwire.policies.solver import subsets
from diskwire.policies.solver.branch import Branch
from diskwire.policies.solver.progress import Progress
from diskwire.policies.solver.search import Search

_FIRST_TURN = 100_000


def settle(progress: Progress, search: Search) -> None:
    """Let the means take turns, each turn twice as long as the last, until the work is settled."""
    small = subsets.suits(progress)
    branch = None
    steps = _FIRST_TURN
    while not progress.settled:
        if small:
            subsets.subsets(progress, 8 * steps)
            if progress.settled:
                return
        branch = branch or Branch(progress)
        branch.run(steps)
        search.run(steps)
        steps *= 2
