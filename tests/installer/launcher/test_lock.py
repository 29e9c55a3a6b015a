import threading

from installer.launcher.lock import one_at_a_time

from installer.launcher import console


def test_a_second_launcher_waits_for_the_first(tmp_path, monkeypatch):
    path = tmp_path / "constraints.txt"
    path.write_text("pins")
    waiting, order = threading.Event(), []
    monkeypatch.setattr(console, "say", lambda _: waiting.set())

    def second():
        with one_at_a_time(path):
            order.append("second")

    thread = threading.Thread(target=second)
    with one_at_a_time(path):
        thread.start()
        assert waiting.wait(30)
        assert path.read_text() == "pins"
        order.append("first")
    thread.join(30)
    assert order == ["first", "second"]
