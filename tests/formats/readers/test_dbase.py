import pytest

from input_files import read, told, with_memos


@pytest.mark.parametrize("kind", ["dbase3", "dbase4", "foxpro"])
def test_memos_whole_cut_short_and_missing(tmp_path, kind):
    source = read(path := with_memos(tmp_path, kind))
    assert source.table["STORY"].to_list() == ["Café " * 150 + "end", None, "short"]
    memo = source.files[1]
    memo.write_bytes(memo.read_bytes().partition(b"ort")[0])
    assert "1 memo could not be read (row 3)" in told(read(path))
    memo.unlink()
    assert "memo file (.dbt or .fpt) is missing" in told(read(path))
