"""Finding and reading scenario files."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from diskwire.policies.errors import InputError, suggest
from diskwire.scenarios import limits, sweep
from diskwire.scenarios.keys import build, changed
from diskwire.scenarios.schema import Scenario
from diskwire.scenarios.text import decode

_BUNDLED = Path(__file__).parent / "bundled"
_MOST_BYTES = 10_000_000


def bundled() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_BUNDLED.glob("*.toml"))}


def load_scenario(
    scenario: str | os.PathLike[str] | Scenario, changes: Mapping[str, Any] | None = None
) -> Scenario:
    """Read and check a scenario file or a bundled scenario, with every point of its sweep.

    `changes` maps dotted keys to new values, as `--set` does: `{"servers.0.count": 8}`.
    """
    if isinstance(scenario, Scenario):
        loaded = changed(scenario, changes) if changes else scenario
    elif isinstance(scenario, str | os.PathLike):
        path = _find(Path(scenario))
        loaded = build(
            {"name": path.stem[:200]} | _read(path), changes or {}, path.absolute(), str(path)
        )
    else:
        raise InputError(
            f"a scenario is a path, a bundled name or a Scenario, not {scenario!r:.60}"
        )
    sweep.points(loaded)
    return loaded


def _find(path: Path) -> Path:
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    if str(path) in bundled():
        return bundled()[str(path)]
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a folder, not a scenario file")
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{path}: no such file")
    raise InputError(f"{path}: no such file or bundled scenario; {suggest(str(path), bundled())}")


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    limits.check(len(data), _MOST_BYTES, f"or more bytes in {path}", "is it a scenario file?")
    text = decode(data, str(path))
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: not valid TOML: it is nested too deeply") from None
    except ValueError as error:
        hint = 'A value with a unit goes in straight quotes, as in seek = "8 ms"'
        raise InputError(f"{path}: not valid TOML: {error}. {hint}") from None
