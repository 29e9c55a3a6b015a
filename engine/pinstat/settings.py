"""The base of every group of settings, from which forms, flags and project files are generated."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from pinstat.messages import PinstatError


class Settings(BaseModel):
    """A field's `title` is its label in the window, and its `description` is the help text."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """Settings from what a user typed or stored, or an error that names the wrong one."""
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            raise cls._explain(error) from None

    def changed(self, **values: Any) -> Self:
        return self.of({**dict(self), **values})

    @classmethod
    def _explain(cls, error: ValidationError) -> PinstatError:
        fault = error.errors()[0]
        name = str(fault["loc"][0]) if fault["loc"] else None
        if fault["type"] == "extra_forbidden":
            known = ", ".join(cls.model_fields) or "none"
            return PinstatError(f'There is no setting "{name}" here. The settings are: {known}.')
        if fault["type"] == "value_error":
            reason = fault["msg"].removeprefix("Value error, ")
        else:
            rule = fault["msg"].removeprefix("Input ").split(", unable to")[0]
            reason = f'"{fault["input"]}" cannot be used: it {rule}.'
        if name not in cls.model_fields or name is None:
            return PinstatError(reason)
        return PinstatError(f"{cls.model_fields[name].title or name}: {reason}", setting=name)


# Hints for a form, given as `Annotated` metadata of a field.


@dataclass(frozen=True)
class Steps:
    """Offer these numbers on a slider. Others may still be given in a script."""

    values: tuple[float, ...]


@dataclass(frozen=True)
class Either:
    """An optional field as two radio buttons: `unset` stands for None, `given` for a value."""

    unset: str
    given: str
    suggestion: str


@dataclass(frozen=True)
class Labels:
    """What a form calls each choice."""

    names: Mapping[object, str]

    def __hash__(self) -> int:
        return hash(tuple(self.names.items()))


@dataclass(frozen=True)
class Example:
    """Text that an empty field shows, and that stands for its value in the command's help."""

    text: str
    metavar: str = "TEXT"


@dataclass(frozen=True)
class ColumnName:
    """The field names a column of the file. None leaves it to a guess if `guessed`."""

    guessed: bool = False
