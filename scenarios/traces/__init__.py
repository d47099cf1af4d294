"""Readers for logs, published traces and tables. Each file is read right or refused."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from diskwire.scenarios.traces.reading import Trace, read_trace

__all__ = ["Trace", "read_trace"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that checking a scenario's options does not wait for pandas.
    if name not in __all__:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f"{__name__}.reading"), name)
