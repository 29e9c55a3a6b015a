from cluster_processes import unused_address
from pinstat.compute.dask_backend import client


def test_a_scheduler_that_does_not_answer_is_reported(user, city, monkeypatch):
    monkeypatch.setattr(client, "SECONDS_TO_ANSWER", 0.3)
    user.open(city.incidents)
    user.type(user.tick("nearest-neighbor")["runs"].spin, 9)
    holder, address = unused_address()
    with holder:
        user.type(user.editor("computing", "scheduler").line, address)
        user.compute()
    [message] = user.failures.values()
    assert f"No Dask scheduler answers at {address}" in message
