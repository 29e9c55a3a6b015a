import sys

from pinstat.compute import kernel_folder


def test_both_programs_of_a_build_share_kernels_until_an_upgrade(tmp_path, monkeypatch):
    (package := tmp_path / "_internal/pinstat").mkdir(parents=True)
    monkeypatch.setattr(kernel_folder, "__file__", str(package / "compute/kernel_folder.py"))
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setenv("PINSTAT_CACHE", str(tmp_path / "cache"))
    (package / kernel_folder.BUILD_STAMP).write_text("one")

    monkeypatch.setattr(sys, "executable", str(tmp_path / "pinstat-window"))
    assert kernel_folder.needs_precompiling()
    kernel_folder.mark_complete(kernel_folder.source_stamp())
    monkeypatch.setattr(sys, "executable", str(tmp_path / "pinstat"))
    assert not kernel_folder.needs_precompiling()
    (package / kernel_folder.BUILD_STAMP).write_text("two")
    assert kernel_folder.needs_precompiling()
