import json
import os
import signal
import subprocess
import sys
import threading
import time
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import attrs
import pytest

import dyncert
from dyncert import InputError
from dyncert.cli import main
from dyncert.sweeps import read_sweep, supervisor, sweep


def exact_diffusion(a):
    return Fraction(a * a - 1 if a % 2 else (a - 1) * (a - 2), 24)


def cheap(map, values, **options):
    return sweep(map, vary={"a": values}, **{"cells": 64, "workers": 1, **options})


@attrs.frozen
class Unruly(dyncert.PiecewiseMap):
    """a·x mod 1, with a fault at each of some values of a."""

    marker: str
    a: object = dyncert.parameter(2, "The slope.")

    def branches(self):
        return [dyncert.Branch(0, 1, lambda x: self.a * x, mod_one=True)]

    def transfer_operator(self):
        print("noise on standard output")
        assert os.environ["OPENBLAS_NUM_THREADS"] == "1"
        if self.a == 3:
            os._exit(9)
        if self.a == 4:
            # Holds the interpreter's lock, as a long call into FLINT does.
            sum(range(10**13))
        if self.a == 5:
            raise ZeroDivisionError("a plugin's bug")
        if self.a == 6 and not os.path.exists(self.marker):
            Path(self.marker).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return super().transfer_operator()


def test_the_command_proves_extends_and_exports(tmp_path, capsys):
    out, table = tmp_path / "d.jsonl", tmp_path / "d.csv"
    command = f"sweep --map klages --observable jump --tol 1e-8 --out {out} --vary".split()
    assert main([*command, "a=3:6:1"]) == 0
    assert "4 certified" in capsys.readouterr().out
    before = out.read_bytes()
    assert main([*command, "a=0:8:1", "--workers", "1", "--csv", str(table), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["points"], summary["computed"], summary["counts"]["refused"]) == (9, 5, 2)
    assert out.read_bytes().startswith(before)
    assert len(out.read_text().splitlines()) + 1 == len(table.read_text().splitlines()) == 10
    for a in range(3, 9):
        assert 2 * exact_diffusion(a) in read_sweep(out).at(a=a)["variance"]

    line = read_sweep(out).at(a=5).record
    alone = dyncert.certify("klages", "jump", parameters={"a": 5}, tol="1e-8").to_json()
    assert set(line) == {*alone, "parameters", "sweep"}
    assert (line["parameters"], line["problem"]) == ({"a": "5"}, alone["problem"])


def test_without_a_file_lines_go_to_standard_output(capsys):
    command = ["sweep", "--map", "a*x + b + c mod 1", "--c", "1/7", "--cells", "64"]
    assert main([*command, "--vary", "a=3,4", "--vary", "b=0:1/3:1/3", "--workers", "1"]) == 0
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert sorted(tuple(line["parameters"].values()) for line in lines) == [
        ("3", "0"), ("3", "1/3"), ("4", "0"), ("4", "1/3"),
    ]  # fmt: skip
    assert all(line["tolerance_met"] for line in lines)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--vary b=1,2", "has a parameter 'b'"),
        ("--vary a", "NAME=START:STOP:STEP"),
        ("--vary a=3 --vary a=4", "twice"),
        ("--vary a=3 --a 4", "both fixed and varied"),
        ("--vary a=-2,-1", "above 0|greater than 0|> 0"),
        ("--vary a=3 --workers 0", "--workers"),
        ("--vary a=3 --workers 2 --scheduler ADDRESS", "not both"),
        ("--vary a=3 --max-seconds 0", "positive"),
        ("--vary a=3 --plot d.gif", ".png"),
        ("--vary a=3 --csv d.jsonl", "overwrite"),
        ("--vary a=3 --csv absent/d.csv", "does not exist"),
    ],
)
def test_bad_input_is_refused_before_a_file_is_made(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["sweep", "--map", "klages", "--out", "d.jsonl", *words.split()]) == 2
    error = capsys.readouterr().err
    assert any(option in error for option in message.split("|"))
    assert not list(tmp_path.iterdir())


def test_a_formula_that_is_wrong_at_every_point_is_bad_input(capsys):
    assert main(["sweep", "--map", "a*x", "--vary", "a=2,3", "--workers", "1"]) == 2
    assert "outside its interval" in capsys.readouterr().err


def test_a_point_is_blamed_only_if_it_always_kills_its_worker(tmp_path):
    found = cheap(Unruly(str(tmp_path / "died")), "3,5,6")
    assert [point.status for point in found] == ["failed", "failed", "certified"]
    assert "exit status 9" in found.at(a=3).message
    assert "a plugin's bug" in found.at(a=5).message
    assert (tmp_path / "died").exists()


def test_a_stuck_point_is_killed_and_the_next_one_runs(monkeypatch):
    monkeypatch.setattr(supervisor, "GRACE_SECONDS", 0.0)
    found = cheap(Unruly(""), "4,5", max_seconds=0.8)
    assert "stopped after 1 s" in found.at(a=4).message
    assert [point.status for point in found] == ["limit", "failed"]


def test_a_time_out_is_recorded_and_redone_only_on_request(tmp_path):
    out = tmp_path / "a.jsonl"
    assert cheap("klages", "3", out=out, max_seconds=1e-9).counts["limit"] == 1
    assert cheap("klages", "3", out=out).counts["limit"] == 1
    assert cheap("klages", "3", out=out, retry=True).counts["certified"] == 1
    assert len(read_sweep(out)) == 1


def test_an_edited_file_is_another_problem(tmp_path):
    source, out = tmp_path / "map.toml", tmp_path / "a.jsonl"
    source.write_text('formula = "a*x mod 1"')

    def edit(point):
        source.write_text('formula = "a*x + 1/3 mod 1"')

    with pytest.raises(InputError, match="changed during the sweep"):
        cheap(source, "3:9:1", out=out, on_point=edit)
    with pytest.raises(InputError, match="defined otherwise at a = 3"):
        cheap(source, "3:9:1", out=out)


def test_what_cannot_reach_a_worker_is_explained():
    with pytest.raises(InputError, match="cannot be sent to a worker"):
        cheap(Unruly(threading.Lock()), "2")


def test_an_unguarded_script_may_sweep_its_own_class(tmp_path):
    (script := tmp_path / "script.py").write_text(
        """
import attrs, dyncert
from dyncert.sweeps import sweep
print("started")

@attrs.frozen
class Mine(dyncert.PiecewiseMap):
    a: object = dyncert.parameter(2, "The slope.")
    def branches(self):
        return [dyncert.Branch(0, 1, lambda x: self.a * x, mod_one=True)]

found = sweep(Mine, lambda x: x, vary={"a": [2]}, cells=64)
print("1/4" in found.at(a=2)["variance"])
"""
    )
    ran = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert ran.stdout.split() == ["started", "True"]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_lines(path, count):
    return path.exists() and path.read_bytes().count(b"\n") >= count


def are_gone(processes):
    import psutil

    def is_gone(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(is_gone, processes))


def recorded(path):
    return sorted(Fraction(json.loads(line)["parameters"]["a"]) for line in path.open())


@pytest.mark.parametrize(
    "ending", [signal.SIGKILL, pytest.param(signal.SIGINT, marks=pytest.mark.long)]
)
def test_a_killed_sweep_leaves_no_worker_and_resumes(tmp_path, ending):
    psutil = pytest.importorskip("psutil")
    out = tmp_path / "a.jsonl"
    words = f"sweep --map klages --cells 64 --vary a=3:27:1 --workers 1 --out {out}".split()
    with subprocess.Popen(
        [sys.executable, "-m", "dyncert", *words],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(lambda: has_lines(out, 1))
        workers = psutil.Process(process.pid).children()
        process.send_signal(ending)
        error = process.communicate()[1]
    assert workers
    wait_until(lambda: are_gone(workers), 10)
    if ending == signal.SIGINT:
        assert (process.returncode, b"resumes" in error, b"Traceback" in error) == (130, 1, 0)
    before = out.read_bytes()
    assert not has_lines(out, 25)
    out.write_bytes(before + b'{"format": 1, "param')
    assert main(words) == 0
    assert out.read_bytes().startswith(before)
    assert recorded(out) == list(range(3, 28))


@pytest.mark.long
def test_a_worker_stuck_in_native_code_dies_with_the_sweep(tmp_path):
    psutil = pytest.importorskip("psutil")
    program = f"""
import attrs, dyncert, pathlib
from dyncert.sweeps import sweep

@attrs.frozen
class Stuck(dyncert.PiecewiseMap):
    a: object = dyncert.parameter(2, "Unused.")
    def branches(self):
        pathlib.Path({str(tmp_path / "stuck")!r}).touch()
        sum(range(10**13))

sweep(Stuck, vary={{"a": [2]}})
"""
    with subprocess.Popen([sys.executable, "-c", program]) as process:
        wait_until((tmp_path / "stuck").exists)
        workers = psutil.Process(process.pid).children()
        process.kill()
    assert workers
    wait_until(lambda: are_gone(workers), 10)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, its process, and those of its two workers; all on loopback."""
    distributed = pytest.importorskip("distributed")
    contact, processes = tmp_path / "scheduler.json", []

    def start(role, *words):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *words]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", contact)
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[0], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_finishes_the_sweep_when_a_worker_is_killed(cluster, tmp_path):
    psutil = pytest.importorskip("psutil")
    (address, _, workers), out, orphans = cluster, tmp_path / "a.jsonl", []

    def kill_one(point):
        if not orphans and has_lines(out, 3):
            orphans.extend(psutil.Process(workers[0].pid).children())
            workers[0].kill()

    found = cheap("klages", "3:22:1", workers=None, scheduler=address, out=out, on_point=kill_one)
    assert workers[0].wait(10) == -signal.SIGKILL
    assert orphans
    assert found.counts["certified"] == 20
    assert recorded(out) == list(range(3, 23))
    wait_until(lambda: are_gone([*orphans, *psutil.Process(workers[1].pid).children()]), 10)


@pytest.mark.long
def test_a_lost_scheduler_ends_the_sweep_which_resumes_locally(cluster, tmp_path):
    (address, scheduler, _), out = cluster, tmp_path / "a.jsonl"
    on_dask = {"workers": None, "scheduler": address, "out": out}
    with pytest.raises(dyncert.DyncertError, match="same command resumes"):
        cheap("klages", "3:42:1", **on_dask, on_point=lambda point: scheduler.kill())
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        cheap("klages", "3:42:1", **on_dask)
    assert cheap("klages", "3:42:1", out=out).counts["certified"] == 40
    assert recorded(out) == list(range(3, 43))


@pytest.mark.long
def test_every_point_of_the_fractal_curve_is_proved():
    found = sweep("klages", "jump", vary={"a": "2.5:8:0.01"}, tol="1e-8")
    assert found.counts["certified"] == 551
    for a in range(3, 9):
        assert 2 * exact_diffusion(a) in found.at(a=a)["variance"]


@pytest.mark.long
def test_the_variance_of_lsv_grows_until_it_is_refused():
    points = list(sweep("lsv", vary={"gamma": "0.05:0.55:0.05"}))
    assert [point.status for point in points] == 9 * ["certified"] + 2 * ["refused"]
    for before, after in pairwise(points[:9]):
        assert before["variance"].upper < after["variance"].lower
