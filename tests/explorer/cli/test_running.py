"""`dltm fit`, `status`, `pause` and `resume`."""

import re
import signal
import subprocess
import sys
import zipfile

import pytest

from dltm_core.fitting.api import open_run
from dltm_core.model import Model, Priors
from dltm_core.runs.workspace import is_run, list_runs
from explorer import cli, launch
from tests.helpers.runs import (
    DLTM,
    PATIENCE,
    all_gone,
    assert_same_chains,
    processes_of,
    saved_chains,
    until,
    until_sampling,
    write_texts,
)

SHORT = ["--topics", "2", "--chains", "1", "--warmup", "20", "--sweeps", "580"]


@pytest.fixture
def texts(tmp_path):
    return write_texts(tmp_path / "texts.csv")


@pytest.fixture
def call(capsys):
    def call(*arguments):
        return cli.main([*map(str, arguments)]), *capsys.readouterr()

    return call


@pytest.fixture
def fitting(texts, tmp_path, faults):
    """A `dltm fit` in mid-run, and its run."""
    directory = tmp_path / "my run"
    command = [*DLTM, "fit", texts, "--out", directory, *SHORT]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            until(lambda: is_run(directory) and open_run(directory).status().active)
            until_sampling(open_run(directory))
            yield process, open_run(directory)
        finally:
            process.kill()


def test_a_carried_on_look_is_repeated_from_its_export_or_its_folder(texts, tmp_path, call):
    def fit(name, *flags):
        status, _, err = call("fit", *flags, "--out", tmp_path / name, "--quiet")
        assert status == 0, err
        return open_run(tmp_path / name)

    look = fit("look", texts, "--topics", "2", "--quick")
    moved = texts.rename(tmp_path / "moved.csv")
    full = fit("full", "--like", look.directory, *SHORT)
    full.posterior().export(tmp_path / "export")
    look.delete()
    setup = "--config", tmp_path / "export" / "setup.toml"
    for again in (fit("folder", "--config", full.directory), fit("exported", moved, *setup)):
        assert_same_chains(saved_chains(again), saved_chains(full))
    status, _, err = call("fit", moved, *setup, "--topics", "3")
    assert status == 2 and "(--start) to consensus" in err


def test_fit_takes_a_group_and_can_rule_out_jumps(texts, tmp_path, call):
    flags = ["--group", "desk", "--no-jumps", "--out", tmp_path / "run"]
    status, out, err = call("fit", texts, *SHORT, *flags)
    assert status == 0, err
    assert out.index("It is too early to quote any topic") < out.index("Convergence:")
    assert open_run(tmp_path / "run").model == Model(2, group="desk", jumps=False)
    status, _, err = call("fit", texts, *SHORT, "--group", "dsk", "--out", tmp_path / "other")
    assert (status, "Did you mean 'desk'" in err) == (2, True)


def test_fit_lands_in_the_workspace_with_the_model_of_its_flags(texts, workspace, call):
    flags = ["--period", "quarter", "--trend", "linear", "--season", "yearly", "--seed", 7]
    status, out, err = call(
        "fit", texts, *SHORT, *flags, "--covariate", "desk", "--priors", "paper"
    )
    assert status == 0, err
    assert "Read 120 documents" in out
    assert "Estimate:" in out
    assert "Convergence:" in out
    assert "Finished: 1 chain of 600 sweeps" in err
    (directory,) = list_runs(workspace)
    run = open_run(directory)
    assert run.model == Model(2, "linear", (4,), ("desk",), Priors.paper())
    assert (run.name, run.options.seed) == ("texts", 7)
    assert re.search(r"texts +Finished", call("status")[1])


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process there")
def test_ctrl_c_saves_and_says_how_to_resume(fitting):
    process, run = fitting
    seen = run.status().sweeps
    process.send_signal(signal.SIGINT)
    _, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 130
    assert f"dltm resume '{run.directory}'" in err
    assert "Traceback" not in err
    assert run.status().state == "paused"
    assert run.status().saved >= seen


def test_a_killed_command_takes_its_chains_with_it(fitting, call):
    process, run = fitting
    supervisor, chains = processes_of(run)
    process.kill()
    until(lambda: all_gone([supervisor, *chains]), 30)
    status, out, _ = call("status", run.directory)
    assert status == 0
    assert re.search(r"status +interrupted", out)
    assert "dltm resume" in out


def test_a_detached_run_is_paused_from_the_command_line(finished, faults, call):
    assert "background" in call("resume", finished.directory, "--extend", 600, "--detach")[1]
    assert finished.status().active
    assert "Paused at 50%" in call("pause", finished.directory)[1]


def test_status_gives_one_verdict_and_finds_hidden_damage(finished, call):
    status, out, _ = call("status", finished.directory)
    assert status == 0
    posterior, said = finished.posterior(), " ".join(out.split())
    assert posterior.reliability().verdict.headline in said
    for evidence in (posterior.convergence().verdict, posterior.redundancy().verdict):
        assert evidence.reason in said
        assert f"{evidence.headline}. {evidence.reason}" not in said
    assert "sweep 600 of 600, saved at 600" in out
    assert "--extend" in out
    path = finished.directory / "chains" / "0.npz"
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 0xFF
    path.write_bytes(data)
    assert "0.npz is damaged" in call("status", finished.directory)[1]


def test_an_estimate_writes_nothing(texts, workspace, call):
    status, out, _ = call("fit", texts, "--estimate")
    assert (status, list(workspace.iterdir())) == (0, [])
    assert re.search(r"Estimate: .* of memory and .* of disk", out)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("fit", "no file to fit"),
        ("fit absent.csv", "absent.csv"),
        ("fit texts.csv --topics 0", "n_topics is 0"),
        ("fit texts.csv --topics 500", "fewer topics"),
        ("fit texts.csv --workers 0", "workers is 0"),
        ("fit texts.csv --season monthly", "no cycle 'monthly'"),
        ("fit texts.csv --out workspace/run", "never overwritten"),
        ("fit texts.csv --out texts.csv/run", "Cannot write"),
        ("fit texts.csv --config absent.toml", "Cannot read the set-up"),
        ("fit texts.csv --scheduler absent.json", "no scheduler file"),
        ("status absent", "not a run"),
        ("resume texts.csv", "not a run"),
        ("resume workspace/run --extend 0", "whole number"),
        ("stats workspace/run", "Did you mean status?"),
    ],
)
def test_bad_input_is_one_message(texts, finished, call, monkeypatch, arguments, words):
    monkeypatch.chdir(texts.parent)
    status, _, err = call(*arguments.split())
    (message,) = (line for line in err.splitlines() if not line.startswith("Note:"))
    assert status == 2
    assert words in message
    assert list_runs(finished.directory.parent) == [finished.directory]


@pytest.mark.parametrize(
    ("arguments", "file", "port"),
    [("", None, None), ("a.csv", "a.csv", None), ("--port 9", None, 9), ("app a", "a", None)],
)
def test_no_command_means_the_app(monkeypatch, arguments, file, port):
    calls = []
    monkeypatch.setattr(launch, "launch", lambda file, port, **_: calls.append((file, port)) or 0)
    assert cli.main(arguments.split()) == 0
    assert [(name and str(name), number) for name, number in calls] == [(file, port)]


def test_a_column_name_cannot_steer_the_terminal(texts, call):
    texts.write_text(texts.read_text().replace("text", "text\x1b[2J", 1))
    status, out, err = call("fit", texts, "--estimate", "--text", "text\x1b[2J")
    assert (status, "Text: text [2J." in out, "\x1b" in out + err) == (0, True, False)


def test_a_name_in_an_archive_cannot_steer_the_terminal(tmp_path, call):
    with zipfile.ZipFile(tmp_path / "texts.zip", "w") as archive:
        archive.writestr("a\x1b[2J.csv", "")
    status, _, err = call("inspect", tmp_path / "texts.zip")
    assert (status, "a [2J.csv" in err, "\x1b" in err) == (2, True, False)
