import pytest

from pinstat.compute.progress import Progress
from pinstat.compute.replicates import Replicates
from pinstat.messages import Cancelled


def draws(seed, threads, runs):
    return Replicates(seed, threads).run(lambda random, _: random.random(), runs, Progress())


def test_a_replicate_depends_on_its_seed_and_number_alone():
    assert draws(1, 1, 20) == draws(1, 5, 40)[:20]
    assert len({*draws(1, 2, 20), *draws(2, 2, 20)}) == 40


def test_a_cancel_gives_no_partial_result():
    with pytest.raises(Cancelled):
        Replicates(1, 3).run(lambda _, progress: progress.cancel(), 50, Progress())
