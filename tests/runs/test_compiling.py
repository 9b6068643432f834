"""The first run compiles the sampler, and says why it waits."""

from dltm_core.runs.control import Control
from dltm_core.runs.folder import create_folder
from dltm_core.runs.status import read_status
from dltm_core.sampler import Options, compiling
from tests.helpers.runs import MODEL, small_corpus


def test_only_the_first_run_waits_and_its_status_says_why(tmp_path, monkeypatch):
    directory, said = tmp_path / "run", []
    create_folder(directory, small_corpus(), MODEL, Options())
    control = Control(directory)
    monkeypatch.setattr(compiling, "cache_folder", lambda: str(tmp_path))
    monkeypatch.setattr(compiling, "tiny_fit", lambda _: said.append(read_status(directory)))
    with control.supervising():
        for _ in range(2):
            compiling.compile_once("poisson", control.compiling)
        assert "Compiling" not in read_status(directory).message
    (status,) = said
    assert "Compiling" in status.message


def test_the_tiny_fits_run():
    compiling.compile_kernels()
