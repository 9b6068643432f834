"""Only what this program wrote, and no one has changed, is replaced unasked."""

import shutil

import pytest

from dltm_core.support.errors import InputError
from dltm_core.support.outputs import RECORD, write_file, writing


def write(path, content=b"new", overwrite=False):
    return write_file(path, content, overwrite=overwrite).read_bytes()


def test_our_own_files_are_replaced_even_after_their_folder_has_moved(tmp_path):
    for name in "ab":
        write(tmp_path / "first" / name, b"old")
    folder = shutil.move(tmp_path / "first", tmp_path / "second")
    assert write(folder / "a") == write(folder / "b") == b"new"
    assert {path.name for path in folder.iterdir()} == {"a", "b", RECORD}


@pytest.mark.parametrize("kind", ["edited", "foreign", "kept under another name", "unrecorded"])
def test_any_other_file_is_named_and_nothing_is_written(tmp_path, kind):
    write(tmp_path / "a", b"old")
    if kind in ("edited", "unrecorded"):
        write(tmp_path / "b", b"old")
    (tmp_path / "b").write_bytes(b"odd" if kind in ("edited", "foreign") else b"old")
    if kind == "unrecorded":
        (tmp_path / RECORD).unlink()
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    refusal = pytest.raises(InputError, match=r"would replace (a, )?b in .*--overwrite")
    with refusal, writing(tmp_path, "abc", overwrite=False):
        pytest.fail("The refusal must come before the work.")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert write(tmp_path / "b", overwrite=True) == b"new"
    assert write(tmp_path / "b", b"newer") == b"newer"


def test_an_empty_file_has_nothing_to_lose_and_a_folder_is_never_replaced(tmp_path):
    (tmp_path / "empty").touch()
    assert write(tmp_path / "empty") == b"new"
    with pytest.raises(InputError, match="is a folder"):
        write(tmp_path, overwrite=True)
