from fractions import Fraction

import numpy as np
import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from diskwire.scenarios.traces import kernels


@given(st.lists(st.lists(st.text("aé", max_size=18), min_size=1, max_size=4), min_size=1))
def test_split_agrees_with_str_split(rows):
    block = "".join(";".join(row) + "\n" for row in rows).encode()
    width = len(rows[0])
    columns = kernels.split(block, ";", width, range(width))
    if any(len(row) != width for row in rows):
        assert columns is None
    else:
        assert [column.to_pylist() for column in columns] == np.transpose(rows).tolist()


@given(st.text("0123456789" * 3 + "..-e", max_size=24), st.sampled_from([1, 1024, 10**9]))
def test_scale_is_exact_or_declines(cell, factor):
    values = kernels.scale(pa.array(["x", "1", cell])[1:], factor)
    if values is not None:
        assert values.tolist() == [factor, Fraction(cell) * factor]
    else:
        assert not (cell.isdigit() and len(cell) < 9)


def test_strings_that_share_a_hash_keep_their_own_codes(monkeypatch):
    monkeypatch.setattr(kernels, "_hash", lambda offsets, _: np.full(len(offsets) - 1, 2**31 - 1))
    texts = ["", "a", "a\0", "b", "x" * 8 + "a", "x" * 8 + "b", "x" * 8]
    codes, names = kernels.encode([pa.array(texts[:2]), pa.array(texts), pa.array(texts[::-1])])
    assert names.to_pylist() == texts
    assert codes.tolist() == [0, 1, *range(7), *range(6, -1, -1)]
