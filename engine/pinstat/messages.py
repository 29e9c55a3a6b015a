"""What pinstat tells its user: errors and notes.

The text never names a flag or a widget. It names the `setting` that would change matters, and each
front end points to that in its own way: the command line as a flag, the window as a link.
"""

from dataclasses import dataclass


class PinstatError(Exception):
    """Input or options that cannot be used. The message gives the cause and the way out."""

    def __init__(
        self, message: str, *, setting: str | None = None, choices: tuple[str, ...] = ()
    ) -> None:
        """`choices` are the values that the setting could take, where only the file knows them."""
        super().__init__(message)
        self.setting, self.choices = setting, choices


class Cancelled(Exception):
    """The user stopped the work, and there is no result."""


@dataclass(frozen=True)
class Note:
    """Something that the reader of a result should know. A warning casts doubt on the numbers."""

    text: str
    setting: str | None = None
    warning: bool = False
    remedy: str | None = None
    """Where switching the setting on is the whole cure, what to call that: "Leave them out"."""


def plural(number: int, noun: str, plural: str | None = None) -> str:
    """`1 row`, `2,761 rows`."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
