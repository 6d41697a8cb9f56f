"""A folder holds one whole result, whatever fails, is killed or runs beside it."""

import errno
import itertools
import os
import shutil
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import gaplan
from gaplan.results import folder
from gaplan.support.files import write_whole

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, names or limits")


def contents(where):
    return {path.name: path.read_bytes() for path in Path(where).iterdir()}


@pytest.fixture
def results(small):
    """The second has other costs, and lacks one of the first's tables."""
    first, second = gaplan.run(small), gaplan.run(small, settings={"model.clinic_weight": 9})
    return [
        replace(result, tables={name: result.tables[name] for name in names})
        for result, names in (
            (first, ["front", "clinics", "history"]),
            (second, ["front", "clinics"]),
        )
    ]


def fail_at(patch, step, error, *, for_good):
    """Make the file operation of this number fail, and ``for_good`` all later ones too."""
    calls = itertools.count()

    def failing(real):
        def operation(path, *arguments):
            call = next(calls)
            if call == step and real.__name__ == "write_bytes":
                real(path, arguments[0][:9])
            if call == step or (for_good and call > step):
                raise error
            return real(path, *arguments)

        return operation

    for name in ("write_bytes", "replace", "unlink"):
        patch.setattr(Path, name, failing(getattr(Path, name)))


class Killed(BaseException):
    pass


def test_a_save_that_dies_at_any_step_leaves_the_old_result_or_the_new(results, monkeypatch):
    for result, name in zip(results, ("old", "new"), strict=True):
        result.save(name)
        Path(name, "notes.txt").write_text("mine")
    seen = []
    for step in itertools.count():
        out = shutil.copytree("old", f"out{step}")
        try:
            with monkeypatch.context() as patch:
                fail_at(patch, step, Killed, for_good=True)
                results[1].save(out)
            break
        except Killed:
            pass
        visible = {name: data for name, data in contents(out).items() if name[0] != "."}
        del visible["manifest.json"]
        assert any(visible.items() <= contents(one).items() for one in ("old", "new"))
        with monkeypatch.context() as patch:  # as on a drive that is read-only
            fail_at(patch, 0, PermissionError(), for_good=True)
            cost = gaplan.open_result(out).front["cost"][0]
        with monkeypatch.context() as patch:  # the tidying may stop half way too
            fail_at(patch, step % 7, PermissionError(), for_good=True)
            gaplan.open_result(out)
        assert gaplan.open_result(out).front["cost"][0] == cost
        seen.append("old" if cost == results[0].front["cost"][0] else "new")
        assert contents(out) == contents(seen[-1])
    assert [name for name, _ in itertools.groupby(seen)] == ["old", "new"]


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EACCES])
@pytest.mark.parametrize("step", [0, 5, 8, 14])
def test_a_save_that_fails_changes_nothing(results, monkeypatch, step, code):
    results[0].save("out")
    before = contents("out")
    fail_at(monkeypatch, step, OSError(code, os.strerror(code)), for_good=False)
    with pytest.raises(gaplan.InputError, match=os.strerror(code)):
        results[1].save("out")
    assert contents("out") == before


@posix
def test_kill_9_leaves_no_lock_and_no_scratch(small, results, spawn):
    results[0].save("out")
    before = contents("out")
    program = f"""
import os, pathlib, gaplan
result, replace = gaplan.assess({str(small)!r}), pathlib.Path.replace
die = lambda: os.kill(os.getpid(), 9)
pathlib.Path.replace = lambda a, b: die() if b.name == "bands.csv" else replace(a, b)
result.save("out")
"""
    assert spawn("-c", program).wait(60) == -9
    assert not any(path.is_dir() for path in Path("out").iterdir())
    assert gaplan.open_result("out").kind == "front"
    assert contents("out") == before


def test_saves_at_once_take_turns(results):
    for result, name in zip(results, ("old", "new"), strict=True):
        result.save(name)
    errors = []

    def save(result):
        try:
            for _ in range(5):
                result.save("out")
                gaplan.open_result("out")
        except gaplan.InputError as error:
            errors.append(error)

    threads = [threading.Thread(target=save, args=(result,)) for result in results * 2]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert errors == []
    assert contents("out") in (contents("old"), contents("new"))


def test_no_run_comes_between_a_save_and_its_figures(small, results, cli, monkeypatch):
    refused = []

    def rival():
        try:
            results[1].save("out")
        except gaplan.InputError as error:
            refused.append(str(error))

    def plot(*_):
        thread = threading.Thread(target=rival)
        thread.start()
        thread.join()

    monkeypatch.setattr(folder, "_WRITER_WAITS_S", 0)
    monkeypatch.setattr("gaplan.report.render.plot", plot)
    assert cli("run", small, "--out", "out").code == 0
    assert "Another gaplan is writing" in refused[0]
    assert gaplan.open_result("out").front["cost"][0] == results[0].front["cost"][0]


def test_files_are_made_in_their_own_folder_and_so_get_its_permissions(results, monkeypatch):
    made, write = [], Path.write_bytes
    monkeypatch.setattr(Path, "write_bytes", lambda *call: (made.append(call[0]), write(*call)))
    results[0].save("out")
    write_whole(Path("out/scenario.toml"), b"")
    assert {path.parent for path in made} == {Path("out")}


def test_one_file_is_written_whole_or_not_at_all(monkeypatch):
    write_whole(Path("a/b/file"), b"the first version")
    fail_at(monkeypatch, 0, OSError(errno.ENOSPC, "No space left"), for_good=False)
    with pytest.raises(gaplan.InputError, match="No space left"):
        write_whole(Path("a/b/file"), b"the second version")
    assert contents("a/b") == {"file": b"the first version"}


@posix
@pytest.mark.parametrize("most_bytes", [2000, 50_000])
def test_an_export_that_does_not_fit_writes_nothing(small, spawn, most_bytes):
    gaplan.run(small).save("out")
    program = f"""
import resource, gaplan.cli.app
resource.setrlimit(resource.RLIMIT_FSIZE, ({most_bytes}, {most_bytes}))
gaplan.cli.app.main(["export", "out", "--out", "plan"])
"""
    process = spawn("-B", "-c", program)
    _, err = process.communicate()
    assert (process.returncode, len(err.splitlines())) == (2, 1), err
    assert not list(Path().glob("plan/*"))


@posix
def test_everything_is_saved_when_nobody_reads_the_output(small):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "gaplan", "run", small, "--out", "out"]
    code = subprocess.run(command, stdout=writer, stderr=writer, check=False).returncode
    os.close(writer)
    assert code == 0
    assert {"front.csv", "front.png", "report.html"} <= contents("out").keys()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_that_is_not_text_is_saved_drawn_and_exported(small, cli):
    scenario = small / "scenario.toml"
    scenario.write_text(scenario.read_text().replace('name = "Hand-made"', ""))
    odd = small.rename("\udcc5\udc8ctaki \udcff")  # as an ASCII locale has Ō, and then no letter
    assert cli("run", odd, "--out", odd / "out").code == 0
    assert cli("export", odd / "out").code == 0
    assert cli("sweep", odd, "--vary", "model.clinic_weight=1", "--no-plots", "--jobs", 1).code == 0
    assert gaplan.open_result(odd / "out").region.name == "Ōtaki \ufffd"


@pytest.mark.parametrize("path", ["x" * 300, "new/" + "x" * 300, "a\0b", "small/zones.csv/out"])
def test_an_odd_path_is_refused_before_any_solving(small, cli, path):
    for command in (
        ["run", small, "--out", path],
        ["sweep", small, "--jobs", 1, "--out", path],
        ["plot", path],
        ["export", path],
        ["rollout", small, "--result", path],
    ):
        done = cli(*command)
        assert (done.code, "Searching" in done.err) == (2, False), done.err
    with pytest.raises(gaplan.InputError):
        gaplan.open_result(path)
    assert list(Path().iterdir()) == [Path("small")]


def test_a_group_named_as_a_formula_stays_text(small):
    zones = small / "zones.csv"
    zones.write_text(zones.read_text(encoding="utf-8").replace("setting", "=1+1"), encoding="utf-8")
    result = gaplan.assess(small, settings={"zones.groups": ["=1+1"]})
    gaplan.export(result, "plan")
    assert "'=1+1" in pd.read_csv("plan/plan_zones.csv").columns
    result = type(result)(
        result.summary, {"odd": pd.DataFrame({"=1": [1], "'": [2]})}, result.region
    )
    result.save("out")
    assert gaplan.open_result("out").tables["odd"].columns.tolist() == ["=1", "'"]
