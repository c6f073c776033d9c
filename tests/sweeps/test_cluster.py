"""A real Dask scheduler and two workers, on loopback, in a folder without the user's files."""

import json
import socket
import subprocess
from pathlib import Path

import pytest

from relhelpers.cli.main import main
from relhelpers.sweeps import cluster

pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

MODEL = """\
components: parts.csv
blocks: {both: {parallel: [pump, valve]}}
system: both
"""
FITTED = "components: {pump: {law: weibull, data: log.csv}}\nsystem: pump"


@pytest.fixture
def dask(desk, tmp_path):
    """The scheduler's address, and the processes: the scheduler's, then the workers'."""
    away = tmp_path / "away"
    away.mkdir()
    quiet = {"cwd": away, "stdout": subprocess.DEVNULL}
    common = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
    file = away / "scheduler.json"
    words = f"{common} --port 0 --scheduler-file {file.name}"
    processes = [desk.start(words, "distributed.cli.dask_scheduler", **quiet)]
    desk.until(lambda: file.exists() and file.read_text().strip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    words = f"{address} {common} --nthreads 1 --no-nanny --local-directory ."
    processes += [desk.start(words, "distributed.cli.dask_worker", **quiet) for _ in range(2)]
    yield address, processes
    for process in processes:
        process.kill()
        process.wait()


def sweep(words, out):
    return main(["sweep", *words.split(), "--no-report", "--out", out])


def test_a_cluster_gives_the_local_results_and_survives_accidents(desk, dask, monkeypatch, capsys):
    address, (scheduler, *workers) = dask

    def agrees(words):
        assert sweep(words, "here") == sweep(f"{words} --scheduler {address}", "there") == 0
        return desk.rows("here") == desk.rows("there")

    # The workers are in another folder, and have neither models nor their tables.
    Path("parts.csv").write_text("name,law,rate\npump,exponential,0.1\nvalve,exponential,0.2\n")
    Path("log.csv").write_text("time,status\n100,failed\n250,failed\n300,failed\n400,censored\n")
    Path("plant.yaml").write_text(MODEL)
    Path("fitted.yaml").write_text(FITTED)
    assert agrees("plant.yaml --vary components.pump.rate=-1,0.1,0.3")
    assert float(desk.rows("there")[2]["mean"]) == pytest.approx(1 / 0.3 + 1 / 0.2 - 1 / 0.5)
    assert agrees("fitted.yaml --vary components.pump.law=exponential,weibull")
    assert float(desk.rows("there")[0]["mean"]) == pytest.approx(1050 / 3)

    toy = f"toy -p at {Path.cwd()}"
    assert agrees(f"{toy} --vary how=well,killed,well,dies,raises,well")
    assert [worker.poll() for worker in workers] == [None, None]

    with monkeypatch.context() as patch:
        patch.setattr(cluster, "package_code", lambda: "0.0.1")
        assert sweep(f"{toy} --vary x=1 --scheduler {address}", "there") == 1
        assert "another relhelpers" in capsys.readouterr().err

    # A command that is killed leaves nothing running on the cluster.
    command = desk.start(f"sweep {toy} --vary how=spins,well --scheduler {address} --out out")
    desk.until(Path("spinning").exists)
    command.kill()
    command.communicate()
    desk.until(lambda: not any(desk.alive(desk.offspring(worker)) for worker in workers), 60)

    # One worker is killed while it has a point in hand.
    Path("started").unlink()
    words = f"sweep {toy} --vary x=1:200:1 -p gate 50 --scheduler {address} --no-report --out out"
    command = desk.start(words)
    desk.until(lambda: any(_waits_at_the_gate(desk, worker) for worker in workers))
    victim = next(worker for worker in workers if _waits_at_the_gate(desk, worker))
    orphans = desk.offspring(victim)
    victim.kill()
    desk.until(lambda: desk.started().count(50) == 2)
    Path("open").touch()
    said = command.communicate(timeout=120)[0]
    assert command.returncode == 0, said
    assert desk.rows() == [{"x": str(x), "y": str(x * x), "error": ""} for x in range(1, 201)]
    assert not desk.alive(orphans)

    # The scheduler is lost.
    Path("open").unlink()
    command = desk.start(words)
    desk.until(lambda: desk.started().count(50) == 3)
    scheduler.kill()
    said = command.communicate(timeout=120)[0]
    assert command.returncode == 1 and "resumes" in said and "Traceback" not in said, said


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")


def test_a_sweep_stops_and_can_resume_when_dask_gives_up_on_a_batch(impatient, desk, dask):
    address, (_, *workers) = dask
    toy = f"toy -p at {Path.cwd()} --vary x=1:40:1 -p gate 30"
    command = desk.start(f"sweep {toy} --scheduler {address} --no-report --out out")
    desk.until(lambda: any(_waits_at_the_gate(desk, worker) for worker in workers))
    next(worker for worker in workers if _waits_at_the_gate(desk, worker)).kill()
    said = command.communicate(timeout=120)[0]
    assert command.returncode == 1 and "Traceback" not in said, said
    assert "KilledWorker" in said and "resumes" in said and not Path("out/results.csv").exists()
    Path("open").touch()
    Path("started").unlink()
    assert sweep(toy, "out") == 0
    assert desk.rows() == [{"x": str(x), "y": str(x * x), "error": ""} for x in range(1, 41)]
    assert 30 in desk.started() and len(desk.started()) < 40


def _waits_at_the_gate(desk, worker):
    return any(Path(f"gate-{process.pid}").exists() for process in desk.offspring(worker))


def test_an_address_with_no_scheduler(desk, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:  # bound, so that the port is nobody else's, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert sweep(f"toy --vary x=1 --scheduler {address}", "out") == 2
    assert f"No Dask scheduler answers at {address}" in capsys.readouterr().err
