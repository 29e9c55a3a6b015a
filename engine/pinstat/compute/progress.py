"""How far a piece of work has come, and the request to stop it."""

import threading
import time
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from pinstat.messages import Cancelled

_SECONDS_BEFORE_ESTIMATE = 0.5
_FIRST_MARK = 0.05


@dataclass
class _State:
    fraction: float = 0.0
    stage: str = ""
    stop: threading.Event = field(default_factory=threading.Event)
    marks: tuple[tuple[float, float], ...] = ()
    """Times and fractions of this stage, each at least twice as far into it as the one before."""
    moving: threading.Lock = field(default_factory=threading.Lock)


@dataclass
class _Share:
    reached: float = 0.0
    """How far it has moved the bar."""


class Progress:
    """A progress bar with a cancel. The work calls `update` often; any thread may `cancel`."""

    def __init__(self) -> None:
        self._state = _State()
        self._start, self._span = 0.0, 1.0
        self._share: _Share | None = None

    def update(self, fraction: float, stage: str | None = None) -> None:
        """Record the share of this work that is done. Raises `Cancelled` once asked to stop."""
        self.check()
        state = self._state
        if not self._span:
            return
        reached = self._start + self._span * min(fraction, 1.0)
        with state.moving:
            if (share := self._share) is None:
                state.fraction = max(state.fraction, reached)
            else:
                state.fraction = min(state.fraction + max(reached - share.reached, 0.0), 1.0)
                share.reached, stage = max(reached, share.reached), None
            now, marks = time.monotonic(), state.marks
            if stage not in (None, state.stage) or not marks:
                state.stage, state.marks = stage or state.stage, ((now, state.fraction),)
            elif now - marks[-1][0] >= max(marks[-1][0] - marks[0][0], _FIRST_MARK):
                state.marks = (*marks, (now, state.fraction))

    def forget_pace(self) -> None:
        """Start the estimate again, after a wait that says nothing about the rest of the work."""
        self._state.marks = ()

    def check(self) -> None:
        if self._state.stop.is_set():
            raise Cancelled

    def part(self, start: float, end: float) -> "Progress":
        """The progress of a step that takes this work from `start` to `end`."""
        step = Progress()
        step._state, step._share = self._state, self._share
        step._start, step._span = self._start + self._span * start, self._span * (end - start)
        return step

    def share(self, size: float) -> "Progress":
        """The progress of one of several long steps that run in parallel. It adds up to `size` of
        this work to the bar, so that there is a pace to go by before the first of them ends."""
        step = self.part(0, size)
        step._start, step._share = 0.0, _Share()
        return step

    def parts(self, *costs: float) -> list["Progress"]:
        """The progress of each of a row of steps, with shares in proportion to their costs."""
        ends = [end / sum(costs) for end in accumulate(costs, initial=0.0)]
        return [self.part(start, end) for start, end in pairwise(ends)]

    def silent(self) -> "Progress":
        """The progress of short parallel steps, which can be cancelled but move no bar."""
        return self.part(0, 0)

    def cancel(self) -> None:
        self._state.stop.set()

    @property
    def cancelled(self) -> bool:
        return self._state.stop.is_set()

    @property
    def fraction(self) -> float:
        return self._state.fraction

    @property
    def stage(self) -> str:
        return self._state.stage

    @property
    def seconds_left(self) -> float | None:
        """An estimate from the pace in about the later half of the present stage, since its first
        moments go on preparations and on steps that cost less than their share."""
        marks, now, fraction = self._state.marks, time.monotonic(), self.fraction
        if not marks or now - marks[0][0] < _SECONDS_BEFORE_ESTIMATE:
            return None
        middle = (marks[0][0] + now) / 2
        since, then = marks[0]
        for mark in marks:
            if mark[0] <= middle and mark[1] < fraction:
                since, then = mark
        return (
            float((now - since) * (1 - fraction) / (fraction - then)) if fraction > then else None
        )
