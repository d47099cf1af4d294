"""Ids and object names: millions of strings, compared through numbers where that is faster."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from diskwire.policies.errors import InputError
from diskwire.scenarios.traces.arrays import Strings, flags, integers, layout, pieces
from diskwire.scenarios.traces.table import Column
from diskwire.scenarios.traces.threads import in_threads
from diskwire.sim.workload import Ints

_MIX = np.uint64(0x9E3779B97F4A7C15)
_MASKS = np.array([(1 << 8 * length) - 1 for length in range(9)], np.uint64)
_HASHED_BYTES = 128
"""Only the end of a longer string is hashed."""


def joined(parts: Sequence[Strings]) -> Strings:
    """One array of all the strings, which can exceed the 2 GB of a plain Arrow array."""
    chunks = [pc.cast(chunk, pa.large_string()) for cells in parts for chunk in pieces(cells)]
    return pa.chunked_array(chunks, pa.large_string())


def as_index(cells: Strings) -> pd.Index:
    return pd.Index(pd.array(cells, dtype="str"))


def code_objects(parts: Sequence[Strings], order: Ints | None) -> tuple[Ints, pd.Index]:
    """A code for each of the objects at `order`, by first appearance, and the names."""
    codes, names = _encode([chunk for cells in parts for chunk in pieces(cells)])
    if order is not None:
        codes, first = pd.factorize(codes[order])
        names = names.take(first)
    return codes.astype(np.int64, copy=False), as_index(names)


def _encode(chunks: list[Strings]) -> tuple[Ints, Strings]:
    """Codes through hashes. If two names share one, Arrow's slower and exact way is taken."""
    codes = pd.factorize(np.concatenate(list(in_threads(_hashes, chunks))))[0]
    stops = np.cumsum([len(chunk) for chunk in chunks])[:-1]
    highest = np.maximum.accumulate(codes.astype(np.int32))
    is_new = np.append(True, highest[1:] > highest[:-1])
    firsts = zip(chunks, np.split(is_new, stops), strict=True)
    names = joined([chunk.filter(new) for chunk, new in firsts]).combine_chunks()

    def is_right(pair: tuple[Strings, Ints]) -> bool:
        chunk, its_codes = pair
        return bool(pc.all(pc.equal(names.take(its_codes), chunk)).as_py())

    short = all(pc.max(pc.binary_length(chunk)).as_py() < 8 for chunk in chunks)
    if short or all(in_threads(is_right, zip(chunks, np.split(codes, stops), strict=True))):
        return codes, names
    encoded = pc.dictionary_encode(joined(chunks)).combine_chunks()
    return integers(encoded.indices), encoded.dictionary


def refuse_repeats(columns: Sequence[Column], fix: str) -> None:
    """Raise an error that names both rows if an id occurs twice."""
    chunks = [chunk for column in columns for chunk in pieces(column.cells)]
    seams = [pa.concat_arrays([before[-1:], after[:1]]) for before, after in pairwise(chunks)]
    if all(in_threads(_rises, chunks)) and all(map(_rises, seams)):
        return
    ordered = np.sort(np.concatenate(list(in_threads(_hashes, chunks))))
    if (ordered[1:] != ordered[:-1]).all():
        return
    ids = as_index(joined(chunks))
    repeats = ids.duplicated()
    if repeats.any():
        name = ids[int(repeats.argmax())]
        first, second = (place(columns, at) for at in np.flatnonzero(ids == name)[:2])
        raise InputError(f"{second}: the id '{name:.60}' is also in {first}; {fix}")


def _rises(chunk: Strings) -> bool:
    """Whether the strings count up, as most ids do: by length, and then by text."""
    growth = np.diff(layout(chunk)[0], 2)
    return bool(((growth > 0) | ((growth == 0) & flags(pc.less(chunk[:-1], chunk[1:])))).all())


def place(columns: Sequence[Column], index: int) -> str:
    """The place of a cell, counted through the columns of several files."""
    for column in columns:
        if index < len(column.rows):
            break
        index -= len(column.rows)
    return column.place(index)


def _hashes(chunk: Strings) -> NDArray[np.uint64]:
    """A hash of each string, eight bytes at a time. Strings under eight bytes never share one."""
    offsets, content = layout(chunk)
    padded = np.append(content, np.zeros(8, np.uint8))
    words = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    ends = offsets[1:].astype(np.intp)
    lengths = ends - offsets[:-1]
    hashes = lengths.astype(np.uint64) << np.uint64(56)
    left = np.minimum(lengths, _HASHED_BYTES)
    while left.any():
        taken = np.minimum(left, 8)
        # A string that has ended is left alone, so its hash does not depend on its neighbours.
        mixed = (hashes ^ (words[ends - left] & _MASKS[taken])) * _MIX
        mixed ^= mixed >> np.uint64(29)
        hashes = mixed if taken.all() else np.where(taken, mixed, hashes)
        left -= taken
    return hashes
