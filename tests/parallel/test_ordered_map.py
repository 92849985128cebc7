"""Each item is a line of Python for `eval`, because a worker cannot import this file."""

import itertools
import os
import signal
import subprocess
import sys
from functools import partial

import psutil
import pytest

from pcgkit.errors import UsageError
from pcgkit.parallel import ITEMS_AHEAD_PER_WORKER, WorkerDiedError, ordered_map

PID = "__import__('os').getpid()"
DIE = "__import__('os')._exit(9)"


def wait_for(path):
    return f"[__import__('time').sleep(0.01) for _ in iter(lambda: __import__('os').path.exists({str(path)!r}), True)]"  # noqa: E501


def test_results_keep_their_order_when_a_later_item_finishes_first(tmp_path):
    flag = tmp_path / "flag"
    items = [f"({wait_for(flag)}, 'first')[1]", f"open({str(flag)!r}, 'w').close() or 'second'"]
    assert list(ordered_map(eval, items, jobs=2)) == ["first", "second"]


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_endless_input_is_drawn_only_a_little_ahead(jobs):
    numbers = itertools.count()
    results = ordered_map(partial(pow, exp=2), numbers, jobs=jobs)
    assert list(itertools.islice(results, 100)) == [n * n for n in range(100)]
    results.close()
    assert next(numbers) <= 100 + jobs * ITEMS_AHEAD_PER_WORKER


def test_an_item_that_kills_its_worker_costs_only_itself():
    results = ordered_map(eval, ["1", DIE, "3", "4"], jobs=2, if_lost=len)
    assert list(results) == [1, len(DIE), 3, 4]


def test_a_lost_item_is_an_error_unless_the_caller_has_an_answer_for_it():
    with pytest.raises(WorkerDiedError):
        list(ordered_map(eval, [DIE], jobs=2))


def test_an_item_is_tried_again_after_a_chance_death(tmp_path):
    flag = repr(str(tmp_path / "flag"))
    item = f"'done' if __import__('os').path.exists({flag}) else (open({flag}, 'w'), {DIE})"
    assert list(ordered_map(eval, [item], jobs=2)) == ["done"]


def test_an_exception_arrives_in_its_turn_and_stops_the_workers():
    results = ordered_map(eval, [PID, "1 / 0"], jobs=2)
    worker = next(results)
    with pytest.raises(ZeroDivisionError):
        next(results)
    assert worker != os.getpid()
    assert not psutil.pid_exists(worker)


def test_workers_take_one_thread_and_may_print(monkeypatch, capfd):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    item = "print('noise', flush=True) or __import__('os').environ['OPENBLAS_NUM_THREADS']"
    assert list(ordered_map(eval, [item], jobs=2)) == ["1"]
    assert capfd.readouterr() == ("", "noise\n")


def test_workers_import_nothing_from_the_folder_that_they_run_in(tmp_path):
    (tmp_path / "signal.py").write_text("raise SystemExit('imported')")
    code = "import pcgkit.parallel as p; print(*p.ordered_map(abs, [-1], jobs=2))"
    run = subprocess.run(
        [sys.executable, "-Pc", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert (run.stdout, run.stderr) == ("1\n", "")


def test_one_job_imports_nothing_of_loky():
    code = "import sys, pcgkit.parallel as p; [*p.ordered_map(abs, [1])]; print(*sys.modules)"
    assert "loky" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_an_unguarded_script_runs_once_and_need_not_finish_the_map(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from pcgkit.parallel import ordered_map\n"
        "results = ordered_map(eval, ['1'] + ['__import__(\"time\").sleep(600)'] * 9, jobs=2)\n"
        "print(next(results))\n"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (run.returncode, run.stdout, run.stderr) == (0, "1\n", "")


def test_busy_workers_die_with_a_killed_parent():
    busy = "print('busy', flush=True) or __import__('time').sleep(600)"
    code = f"import pcgkit.parallel as p; list(p.ordered_map(eval, [{busy!r}], jobs=2))"
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as parent:
        assert parent.stderr.readline().strip() == b"busy"
        parent.kill()
        # The worker holds the pipe too, so it ends only when the worker does.
        assert parent.communicate(timeout=120)[1] == b""


def test_ctrl_c_stops_busy_workers_quietly():
    busy = "print('busy', flush=True) or __import__('time').sleep(600)"
    code = (
        "import pcgkit.parallel as p, signal\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"try: list(p.ordered_map(eval, [{busy!r}] * 2, jobs=2))\n"
        "except KeyboardInterrupt: raise SystemExit(130)"
    )
    command = [sys.executable, "-c", code]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as parent:
        assert parent.stderr.read(10).count(b"busy") == 2
        os.killpg(parent.pid, signal.SIGINT)  # as a terminal does
        assert (parent.communicate(timeout=120)[1], parent.returncode) == (b"", 130)


@pytest.mark.parametrize("jobs", [0, -1, 1.5])
def test_a_wrong_number_of_jobs_is_refused_at_the_call(jobs):
    with pytest.raises(UsageError, match="jobs"):
        ordered_map(abs, [], jobs=jobs)


def test_a_death_among_many_quick_items_costs_only_that_item():
    items = [f"{n}" if n != 150 else "__import__('os')._exit(1)" for n in range(200)]
    results = list(ordered_map(eval, items, jobs=2, if_lost=lambda _: None))
    assert results == [n if n != 150 else None for n in range(200)]
