import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from pcgkit.analysis import batch

# The command line, in a process that is killed outright as it comes to the third recording.
KILLED_AT_THE_THIRD = """
import os, signal
from pcgkit.analysis import batch
from pcgkit.cli.main import main

analyze = batch._segment_file
batch._segment_file = lambda options, file, labels: (
    os.kill(os.getpid(), signal.SIGKILL) if "ward" in file.parts else analyze(options, file, labels)
)
main()
"""
THE_REST = ["in/ward/a.wav", "in/ward/c.wav"]


@pytest.fixture
def interrupt(run_cli, monkeypatch):
    """Run a command, and press Ctrl-C as it comes to the third recording."""

    def run(*arguments):
        analyze = batch._segment_file

        def stopping(options, file, labels):
            if "ward" in file.parts:
                raise KeyboardInterrupt
            return analyze(options, file, labels)

        with monkeypatch.context() as patch:
            patch.setattr(batch, "_segment_file", stopping)
            assert run_cli(*arguments).code == 130

    return run


@pytest.mark.parametrize(
    ("command", "name", "left"),
    [
        ("analyze", "", ["a.json", "b.json"]),
        ("segment", "", ["a.tsv", "b.tsv"]),
        ("beats", "b.csv", []),
    ],
)
def test_after_a_kill_only_the_rest_is_done(
    run_cli, rates_by_file, files_in, analysed, command, name, left
):
    call = [command, "in", "--out", f"out/{name}"]
    killed = subprocess.run([sys.executable, "-c", KILLED_AT_THE_THIRD, *call], capture_output=True)
    assert killed.returncode == -signal.SIGKILL
    assert [each for each in files_in("out") if not each.startswith(".")] == left
    draft = Path("out", "" if name else "ward", ".pcgkit-0123456789ab.tsv")
    draft.parent.mkdir(exist_ok=True)
    draft.touch()
    os.utime(draft, (0, 0))

    assert run_cli(*call, "--resume").code == 0
    assert analysed == THE_REST
    assert run_cli(*call, "--resume").code == 0
    assert analysed == THE_REST

    run_cli(command, "in", "--out", f"whole/{name}")
    assert files_in("out") == files_in("whole")
    for each in files_in("whole"):
        assert Path("out", each).read_bytes() == Path("whole", each).read_bytes()


def test_a_journal_cut_in_its_last_write_loses_only_that(run_cli, rates_by_file, analysed):
    call = ["beats", "in", "--out", "out/b.csv"]
    subprocess.run([sys.executable, "-c", KILLED_AT_THE_THIRD, *call], capture_output=True)
    [log] = Path("out").glob("*-wal")
    assert {each.stat().st_mode & 0o777 for each in Path("out").iterdir()} == {0o600}
    log.write_bytes(log.read_bytes()[:-40])
    assert run_cli(*call, "--resume").code == 0
    assert analysed == ["in/b.wav", *THE_REST]
    run_cli("beats", "in", "--out", "whole.csv")
    assert Path("out/b.csv").read_text() == Path("whole.csv").read_text()


def test_a_journal_of_release_0_2_is_refused_and_kept(run_cli, rates_by_file, files_in, interrupt):
    call = ["beats", "in", "--out", "out 100%?/b.csv"]
    interrupt(*call)
    [journal] = Path("out 100%?").iterdir()
    old = b"0123456789abcdef01234567\n" + b'89abcdef0123456701234567\t"AAAA"\n' * 50
    journal.write_bytes(old)
    run = run_cli(*call, "--resume")
    assert (run.code, "another release" in run.err, journal.read_bytes()) == (2, True, old)
    assert (run_cli(*call).code, files_in(journal.parent)) == (0, ["b.csv"])


def test_a_recording_that_has_changed_is_done_again(run_cli, rates_by_file, interrupt, analysed):
    interrupt("beats", "in", "--out", "b.csv")
    os.utime("in/a.wav", (0, 0))
    analysed.clear()
    run_cli("beats", "in", "--out", "b.csv", "--resume")
    assert analysed == ["in/a.wav", *THE_REST]


def test_other_options_are_refused_and_cost_nothing(run_cli, rates_by_file, interrupt, analysed):
    interrupt("beats", "in", "--out", "b.csv")
    analysed.clear()
    run = run_cli("beats", "in", "--out", "b.csv", "--resume", "--method", "energy")
    assert run.code == 2
    assert "other options" in run.err
    assert run_cli("beats", "in", "--out", "b.csv", "--resume").code == 0
    assert analysed == THE_REST


@pytest.mark.parametrize("flags", [["--resume"], ["--resume", "--overwrite"]])
@pytest.mark.parametrize(("command", "name"), [("segment", ""), ("beats", "b.csv")])
def test_old_files_do_not_pass_for_those_of_an_overwriting_run(
    run_cli, rates_by_file, files_in, interrupt, analysed, command, name, flags
):
    call = [command, "in", "--out", f"out/{name}"]
    run_cli(*call)
    names = files_in("out")
    for each in names:
        Path("out", each).write_text("old")
        os.utime(Path("out", each), (0, 0))
    interrupt(*call, "--overwrite")
    analysed.clear()
    run = run_cli(*call, *flags)
    if command == "beats" and "--overwrite" not in flags:
        assert (run.code, analysed) == (1, [])
        return
    assert (run.code, analysed, files_in("out")) == (0, THE_REST, names)
    assert all(Path("out", each).read_text() != "old" for each in names)


def test_resuming_writes_what_is_missing_and_replaces_nothing(run_cli, rates_by_file):
    Path("a.json").write_text("mine")
    assert run_cli("analyze", "in/a.wav", "--out", ".", "--plot", "a.svg", "--resume").code == 0
    assert (Path("a.json").read_text(), Path("a.svg").exists()) == ("mine", True)


@pytest.mark.parametrize("call", [("beats", "b.csv"), ("report", "r.html", "--summary-only")])
def test_resuming_a_finished_run_tries_its_failed_files_again(
    run_cli, rates_by_file, files_in, call
):
    command, name, *flags = call
    sound = Path("in/b.wav").read_bytes()
    Path("in/b.wav").write_bytes(b"")
    arguments = (command, "in", *flags, "--out", f"out/{name}")
    assert run_cli(*arguments).code == 1
    assert run_cli(*arguments, "--resume").code == 1
    Path("in/b.wav").write_bytes(sound)
    run = run_cli(*arguments, "--resume")
    assert (run.code, "1 of 4 files are left" in run.err, files_in("out")) == (0, True, [name])
    run_cli(command, "in", *flags, "--out", name)
    assert Path("out", name).read_text() == Path(name).read_text()


def test_resuming_keeps_an_output_that_was_edited_since(run_cli, rates_by_file):
    call = ("beats", "in/a.wav", "gone.wav", "--out", "b.csv")
    run_cli(*call)
    Path("b.csv").write_text("mine")
    run = run_cli(*call, "--resume")
    assert (run.code, "--overwrite" in run.err, Path("b.csv").read_text()) == (1, True, "mine")
