import pytest
from trace_samples import Reader


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)


@pytest.fixture(params=["plain", "compiled"])
def both_paths(request, monkeypatch):
    """Run a test a second time with the loops that are kept for large files."""
    if request.param == "compiled":
        monkeypatch.setattr("diskwire.scenarios.traces.arrays.LARGE", 0)


@pytest.fixture
def small_chunks(monkeypatch):
    """Make a short sample span many blocks."""
    monkeypatch.setattr("diskwire.scenarios.traces.source.CHUNK_BYTES", 128)
