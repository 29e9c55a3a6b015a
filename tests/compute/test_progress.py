"""Long work tells how long it will take from its first moments. The clock here is a made-up one."""

from types import SimpleNamespace

import pytest

from pinstat.compute import progress as progress_module
from pinstat.compute.progress import Progress
from pinstat.compute.replicates import Replicates
from pinstat.compute.threads import parallel_map


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(progress_module, "time", clock)
    return clock


@pytest.mark.parametrize("count", [256, 1_000, 3_333])
def test_work_on_a_triangle_of_pairs_is_predicted_from_its_first_twentieth(clock, count):
    progress, predicted = Progress(), []

    def row(number):
        predicted.append(clock.now + (progress.seconds_left or 0))
        clock.now += count - number

    parallel_map(row, count, 1, progress)
    assert predicted[count // 20 :] == pytest.approx([clock.now] * (count - count // 20), rel=0.2)


def test_a_cheap_step_with_a_large_share_does_not_flatter_the_forecast(clock):
    progress = Progress()
    cheap, dear = progress.parts(1, 3)
    cheap.update(0)
    clock.now += 0.1
    cheap.update(1)
    assert (progress.fraction, progress.seconds_left) == (0.25, None)
    for tick in range(1, 6):
        clock.now += 0.1
        dear.update(tick / 1_000)
    assert progress.seconds_left == pytest.approx(99.5)


def test_a_simulation_is_predicted_before_its_first_run_ends(clock):
    progress, predicted = Progress(), []

    def run(random, own):
        for second in range(1, 61):
            clock.now += 1
            own.part(0.5 * (second > 30), 0.5 + 0.5 * (second > 30)).update(
                ((second - 1) % 30 + 1) / 30, "A stage of the run"
            )
            predicted.append(clock.now + progress.seconds_left)

    Replicates(1, 1).run(run, 9, progress)
    assert predicted == pytest.approx([540] * 540)
    assert progress.stage == "Simulating"


def test_parallel_steps_add_up_and_none_passes_its_share():
    progress = Progress()
    progress.update(0.5)
    one, other = (progress.part(0.5, 1).share(0.25) for _ in range(2))
    one.update(0.8)
    other.update(0.4)
    assert progress.fraction == pytest.approx(0.65)
    for fraction in (0.1, 7, 1):
        one.update(fraction)
    assert progress.fraction == pytest.approx(0.675)


@pytest.mark.parametrize("threads", [1, 3])
def test_every_piece_is_done_once_and_comes_back_in_order(threads):
    for count in range(70):
        calls = []
        found = parallel_map(
            lambda k, calls=calls: calls.append(k) or k, count, threads, Progress()
        )
        assert found == sorted(calls) == list(range(count))
