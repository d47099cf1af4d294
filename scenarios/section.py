"""The base of every table in a scenario file, and the wording of what is wrong with one."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from diskwire.policies.errors import InputError, suggest


class Section(BaseModel):
    """A table whose keys are all known."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, arbitrary_types_allowed=True, extra="forbid"
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and cls.model_config["extra"] == "forbid":
            for key in data:
                if key not in cls.model_fields:
                    raise InputError(f"unknown key '{key}'; {suggest(str(key), cls.model_fields)}")
        return data


S = TypeVar("S", bound=Section)


def validate(section: type[S], data: Any, place: str) -> S:
    """Build a section, or raise an `InputError` that names `place`, the key and the cause."""
    try:
        return section.model_validate(data)
    except ValidationError as error:
        raise InputError(f"{place}: {explain(error)}") from None


def explain(error: ValidationError) -> str:
    """The first thing that pydantic found wrong, as "key: cause"."""
    first = error.errors()[0]
    # The names of a union's members are written in angle brackets, and are no keys.
    key = ".".join(str(part) for part in first["loc"] if not str(part).startswith("<"))
    if first["type"] == "value_error":
        cause = str(first["ctx"]["error"])
    elif first["type"] == "missing":
        cause = "this key is required"
    else:
        cause = f"{first['msg'].removeprefix('Input ')}, not {first['input']!r:.80}"
    return f"{key}: {cause}" if key else cause
