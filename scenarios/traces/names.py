"""Ids and object names: millions of strings, compared through numbers where that is faster."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from diskwire.policies.errors import InputError
from diskwire.scenarios.traces.arrays import Strings, integers, layout, pieces
from diskwire.scenarios.traces.table import Column
from diskwire.sim.workload import Ints

_MIX = np.uint64(0x9E3779B97F4A7C15)
_MASKS = np.array([(1 << 8 * length) - 1 for length in range(9)], np.uint64)
_HASHED_BYTES = 64


def joined(parts: Sequence[Strings]) -> Strings:
    """One array of all the strings, which can exceed the 2 GB of a plain Arrow array."""
    chunks = [pc.cast(chunk, pa.large_string()) for cells in parts for chunk in pieces(cells)]
    return pa.chunked_array(chunks, pa.large_string())


def as_index(cells: Strings) -> pd.Index:
    return pd.Index(pd.array(cells, dtype="str"))


def code_objects(parts: Sequence[Strings], order: Ints | None) -> tuple[Ints, pd.Index]:
    """A code for each of the objects at `order`, by first appearance, and the names."""
    encoded = pc.dictionary_encode(joined(parts))
    codes = np.concatenate([integers(chunk.indices) for chunk in encoded.chunks])
    names = encoded.chunks[-1].dictionary
    if order is not None:
        codes, first = pd.factorize(codes[order])
        names = names.take(first)
    return codes.astype(np.int64, copy=False), as_index(names)


def refuse_repeats(columns: Sequence[Column], fix: str) -> None:
    """Raise an error that names both rows if an id occurs twice."""
    hashes = [_hashes(chunk) for column in columns for chunk in pieces(column.cells)]
    ordered = np.sort(np.concatenate(hashes)) if hashes else np.empty(0)
    if (ordered[1:] != ordered[:-1]).all():
        return
    ids = as_index(joined([column.cells for column in columns]))
    repeats = ids.duplicated()
    if repeats.any():
        name = ids[int(repeats.argmax())]
        first, second = (place(columns, at) for at in np.flatnonzero(ids == name)[:2])
        raise InputError(f"{second}: the id '{name:.60}' is also in {first}; {fix}")


def place(columns: Sequence[Column], index: int) -> str:
    """The place of a cell, counted through the columns of several files."""
    for column in columns:
        if index < len(column.rows):
            break
        index -= len(column.rows)
    return column.place(index)


def _hashes(chunk: Strings) -> NDArray[np.uint64]:
    """A hash of each string's length and last bytes, taken eight bytes at a time."""
    offsets, data = layout(chunk)
    padded = bytes(data[offsets[0] : offsets[-1]]) + bytes(8)
    words = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    ends = offsets[1:] - offsets[0]
    lengths = np.diff(offsets)
    left = np.minimum(lengths, _HASHED_BYTES)
    hashes = lengths.astype(np.uint64) * _MIX
    while left.any():
        taken = np.minimum(left, 8)
        hashes = (hashes ^ (words[ends - left] & _MASKS[taken])) * _MIX
        hashes ^= hashes >> np.uint64(29)
        left -= taken
    return hashes
