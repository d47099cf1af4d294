"""Small bridges between Arrow's strings and NumPy."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from diskwire.sim.workload import Ints

Strings: TypeAlias = Any
"""An Arrow array of strings, whole or in chunks, with no nulls."""
Flags = NDArray[np.bool_]
DIGITS = b"0123456789"


def flags(array: Any) -> Flags:
    return np.asarray(array.to_numpy(zero_copy_only=False), np.bool_)


def integers(array: Any) -> Ints:
    return np.asarray(pc.cast(array, pa.int64()).to_numpy(), np.int64)


def integers_or_zero(cells: Strings) -> Ints:
    """Digits as integers, and 0 for an empty cell."""
    return integers(pc.utf8_lpad(cells, 1, "0"))


def matches(cells: Strings, pattern: str) -> Flags:
    """Which cells match a pattern from end to end."""
    return flags(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def pieces(cells: Strings) -> Iterator[Any]:
    """The chunks that hold cells."""
    return (chunk for chunk in getattr(cells, "chunks", [cells]) if len(chunk))


def layout(chunk: Any) -> tuple[NDArray[np.int32], memoryview]:
    """Where each string of a chunk starts and the last one ends, and the bytes that they lie in."""
    _, offsets, data = chunk.buffers()
    starts = np.frombuffer(offsets, np.int32, len(chunk) + 1, 4 * chunk.offset)
    return starts, memoryview(data or b"")


def non_digits(cells: Strings) -> bytes:
    """Each byte other than a digit that occurs in the cells, once. Far faster than a pattern."""
    found = b""
    for chunk in pieces(cells):
        starts, data = layout(chunk)
        rest = bytes(data[starts[0] : starts[-1]]).translate(None, DIGITS + found)
        while rest:
            found += rest[:1]
            rest = rest.translate(None, rest[:1])
    return found


def split_lines(block: bytes) -> Strings:
    """The lines of a block of UTF-8 that ends in a newline."""
    return pc.split_pattern(pa.array([block[:-1]], pa.binary()).view(pa.string()), "\n").flatten()
