"""How long work takes on a server that runs slow for a while."""

from bisect import bisect_right
from collections.abc import Iterator

from diskwire.sim.spells import Change


class Pace:
    """A server's slowdown over time. Where spells overlap, the worst one counts."""

    def __init__(self, changes: Iterator[Change]) -> None:
        self._changes = changes
        self._times, self._factors = [0], [1.0]
        self._active: list[float] = []

    def stretch(self, start: int, work: int) -> int:
        """How long work that starts now takes. It changes speed wherever the server does."""
        while self._times[-1] <= start and self._draw():
            pass
        piece = bisect_right(self._times, start) - 1
        now, left = start, float(work)
        while piece + 1 < len(self._times) or self._draw():
            until, factor = self._times[piece + 1], self._factors[piece]
            if left * factor <= until - now:
                break
            left -= (until - now) / factor
            now, piece = until, piece + 1
        return max(work, now - start + round(left * self._factors[piece]))

    def _draw(self) -> bool:
        """Learn of one more change, if there is one."""
        change = next(self._changes, None)
        if change is None:
            return False
        time, sign, factor = change
        if sign > 0:
            self._active.append(factor)
        else:
            self._active.remove(factor)
        self._times.append(time)
        self._factors.append(max(self._active, default=1.0))
        return True
