"""Points that go wrong, commands that are killed, and what is left afterwards."""

import signal
import sys
from pathlib import Path

import psutil
import pytest

from relhelpers.cli.main import main

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")]

GATED = "sweep toy --vary x=1:60:1 -p gate 30 --workers 2 --no-report --out out"


def sweep(words):
    return main(["sweep", *words.split(), "--no-report", "--out", "out"])


def stop_at_the_gate(desk, number, command=GATED):
    process = desk.start(command)
    desk.until(
        lambda: (
            {30, 60} <= set(desk.started())
            and any(b"[59, " in file.read_bytes() for file in Path("out/.sweep").glob("*.jsonl"))
        )
    )
    workers = desk.offspring(process)
    process.send_signal(number)
    said = process.communicate(timeout=60)[0]
    desk.until(lambda: not desk.alive(workers), 20)
    Path("started").unlink()
    Path("open").touch()
    return process.returncode, said


def test_whatever_one_point_does_the_rest_go_on(desk, capsys):
    errors = {
        "raises": "cell 2, line 8: ZeroDivisionError",
        "exits": "SystemExit: 3",
        "interrupts": "KeyboardInterrupt",
        "asks": "EOFError",
        "dies": "died at this point (exit status 7)",
        "killed": "(SIGKILL). It may have run out of memory",
        "forks": "died at this point (exit status 1)",
        "spins": "stopped after 2 s",
    }
    ways = [way for bad in (*errors, "prints", "moves") for way in (bad, "well")]
    before = set(psutil.Process().children(recursive=True))
    assert sweep(f"toy --vary how={','.join(ways)} -p x 3 --timeout 2 --workers 2") == 0
    assert "8 of 20 points failed" in capsys.readouterr().out
    assert [row["how"] for row in desk.rows()] == ways
    for row in desk.rows():
        assert errors.get(row["how"], "") in row["error"]
        assert (row["y"], bool(row["error"])) == (
            ("", True) if row["how"] in errors else ("9", False)
        )
    assert len(desk.started()) == 20
    assert set(psutil.Process().children(recursive=True)) <= before


def test_when_every_point_fails_so_does_the_command(desk):
    assert main(["sweep", "toy", "--vary", "x=1,2", "-p", "how", "raises", "--out", "out"]) == 1
    assert [list(row) for row in desk.rows()] == [["x", "error"]] * 2


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_the_same_command_resumes(desk, name):
    code, said = stop_at_the_gate(desk, getattr(signal, name))
    assert not Path("out/results.csv").exists()
    if name == "SIGINT":
        assert code == 130 and "resumes" in said and "Traceback" not in said
    said = desk.start(GATED).communicate()[0]
    assert desk.rows() == [{"x": str(x), "y": str(x * x), "error": ""} for x in range(1, 61)]
    assert 30 in desk.started() and 60 not in desk.started()
    assert f"Resuming: {60 - len(desk.started())} of 60 points are done" in said
    assert not list(Path("out/.sweep").glob("*.jsonl"))


@pytest.mark.parametrize("change", ["parameter", "notebook", "module", "data"])
def test_rows_from_before_a_change_are_not_used(desk, change):
    notebook = Path("notebooks/toy.ipynb")
    own = "scale * __import__('helper').k * int(open('k.txt').read()) * 1 *"
    notebook.write_text(notebook.read_text().replace("scale *", own))
    Path("notebooks/helper.py").write_text("k = 1")
    Path("k.txt").write_text("1")
    stop_at_the_gate(desk, signal.SIGKILL)
    if change == "notebook":
        notebook.write_text(notebook.read_text().replace("* 1 *", "* 10 *"))
    if change == "module":
        Path("notebooks/helper.py").write_text("k = 10")
    if change == "data":
        Path("k.txt").write_text("10")
    said = desk.start(GATED + " -p scale 10" * (change == "parameter")).communicate()[0]
    assert "rows are not used" in said
    assert [int(row["y"]) for row in desk.rows()] == [10 * x * x for x in range(1, 61)]


def test_a_stuck_worker_and_its_children_do_not_outlive_a_killed_command(desk):
    process = desk.start("sweep toy --vary how=spins --out out")
    desk.until(Path("spinning").exists)
    workers = desk.offspring(process)
    assert len(workers) == 4  # with the process that waits to build the report
    process.kill()
    desk.until(lambda: not desk.alive(workers), 20)
    process.communicate()


def test_a_second_command_on_the_folder_is_refused(desk, capsys):
    first = desk.start(GATED)
    desk.until(lambda: 30 in desk.started())
    assert sweep("toy --vary x=5") == 2
    assert "Another sweep is writing to out" in capsys.readouterr().err
    Path("open").touch()
    first.communicate()
    assert first.returncode == 0 and len(desk.rows()) == 60


def test_interrupted_reports_resume_too(desk, write_notebook):
    waits = "import os, time\nwhile x == 2 and not os.path.exists('open'): time.sleep(0.02)"
    cells = ("x = 1", "parameters"), "results = {'y': x}", (waits, "report-only")
    write_notebook(Path("notebooks/quick.ipynb"), *cells)
    command = "sweep quick --vary x=1,2 --no-report --each-report --out out"
    process, first = desk.start(command), Path("out/points/1/report.html")
    desk.until(first.exists)
    builders = desk.offspring(process)
    process.send_signal(signal.SIGINT)
    process.communicate()
    desk.until(lambda: not desk.alive(builders), 20)
    written = first.stat().st_mtime_ns
    Path("open").touch()
    assert "Resuming: 2 of 2" in desk.start(command).communicate()[0]
    assert first.stat().st_mtime_ns == written
    assert Path("out/points/2/report.pdf").exists()
