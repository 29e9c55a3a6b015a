import os
import subprocess
import sys

HEAD = "from pinstat.compute.kernels import kernel\n"
CALL = (
    "import outer; answer = outer.twice(5); "
    "print(answer, sum(outer.twice.dispatcher().stats.cache_hits.values()))"
)


def test_the_cache_follows_a_callee_in_another_file_and_survives_damage(tmp_path):
    def answer_and_hits():
        own = {"PINSTAT_CACHE": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        command, environment = [sys.executable, "-c", CALL], os.environ | own
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    outer = "from inner import step\n@kernel\ndef twice(n): return step(step(n))"
    (tmp_path / "outer.py").write_text(HEAD + outer)
    (tmp_path / "inner.py").write_text(HEAD + "@kernel\ndef step(n): return n + 1")
    assert answer_and_hits() == ["7", "0"]
    assert answer_and_hits() == ["7", "1"]
    earlier = {entry: entry.read_bytes() for entry in (tmp_path / "cache").rglob("*.nbc")}
    (tmp_path / "inner.py").write_text(HEAD + "@kernel\ndef step(n): return n + 2")
    assert answer_and_hits() == ["9", "0"]
    for entry, code in earlier.items():  # As if killed after the index was written.
        entry.write_bytes(code)
    assert answer_and_hits() == ["9", "0"]
    for entry in (tmp_path / "cache").rglob("*.nb?"):
        entry.write_bytes(b"damaged")
    assert answer_and_hits() == ["9", "0"]
