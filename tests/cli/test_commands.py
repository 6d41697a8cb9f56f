import base64
import json
import signal
from pathlib import Path

import pandas as pd
import pytest

import gaplan


def test_run_writes_the_result_files(small, cli):
    done = cli(
        "run", small, "--out", "out", "--seed", 7, "--set", "model.clinic_weight=2.5", "--certify"
    )
    assert done.code == 0
    assert all(word in done.out for word in ("cheapest", "knee", "shortest", "proven"))
    assert Path("out/front.csv").read_text().splitlines()[:2] == [
        "plan,cost,mean_travel,clinics,gps,bound,proven",
        f"1,12.5,{173842 / 14284},1,10,{173842 / 14284},true",
    ]
    summary = json.loads(Path("out/summary.json").read_text(encoding="utf-8"))
    assert (summary["format"], summary["unit"], summary["settings"]["search"]["seed"]) == (
        1,
        "min",
        7,
    )
    assert summary["inputs"].keys() == {"scenario.toml", "zones.csv", "sites.csv", "times.csv"}
    assert Path("out/front.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["run", "nowhere"], 2, "bundled example"),
        (["run", "small", "--set", "seed"], 2, "KEY=VALUE"),
        (["run", "small", "--set", "name.x=1"], 2, "not a table"),
        (["run", "small", "--set", "model.target_ratio=0"], 2, "model.target_ratio is 0"),
        (["run", "small", "--time-limit", "0"], 2, "above 0"),
        (["run", "small", "--out", "small/zones.csv"], 2, "not a folder"),
        (["run", "small", "--set", "model.max_total_gps=3"], 3, "need at least 10 GPs"),
        (["run", "small", "--set", "model.max_gps=3"], 3, "model.max_gps"),
        (["check", "small", "--set", "model.max_travel=2"], 3, "zone 006"),
        (["exact", "p-medain", "small"], 2, "Did you mean 'p-median'"),
        (["exact", "p-median", "small"], 2, "Give -p"),
        (["exact", "p-median", "small", "-p", "9"], 3, "only 4 sites"),
        (
            ["exact", "set-cover", "small", "--radius", "10", "--time-limit", "1e-9"],
            4,
            "--time-limit",
        ),
        (["plot", "small"], 2, "no whole gaplan result"),
    ],
)
def test_failures_have_their_exit_codes(small, cli, arguments, code, message):
    done = cli(*arguments)
    assert (done.code, done.out if arguments[0] != "check" else "") == (code, "")
    assert message in done.err
    assert not Path("results").exists()


def test_keeping_a_real_city_network_points_to_panel_staffing(shared, cli):
    done = cli("run", shared / "hawkes_bay", "--set", "model.keep_existing=true")
    assert done.code == 3
    assert 'model.staffing = "panel"' in done.err


def test_only_gaplans_own_files_are_replaced(small, cli):
    run = ["run", small, "--out", "out", "--no-plots"]
    Path("out").mkdir()
    Path("out/notes.txt").write_text("mine")
    Path("out/front.csv").write_text("mine")
    assert cli(*run).code == 2
    assert sorted(path.name for path in Path("out").iterdir()) == ["front.csv", "notes.txt"]
    Path("out/front.csv").unlink()
    assert cli(*run, "--certify").code == cli(*run).code == 0
    assert not Path("out/p_median.csv").exists()
    assert Path("out/notes.txt").read_text() == "mine"
    Path("out/clinics.csv").write_text("edited")
    assert "edited since" in cli(*run).err
    before = (small / "sites.csv").read_bytes()
    assert (
        cli("sweep", small, "--out", small).code == cli("matrix", small, "--out", small).code == 2
    )
    assert (small / "sites.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("stage", "flags"),
    [
        ("Searching", ["--set", "search.method=paper"]),
        ("Proving", ["--certify", "--set", "search.generations=1"]),
    ],
)
def test_ctrl_c_saves_the_front_so_far(spawn, stage, flags):
    process = spawn("-m", "gaplan", "run", "northland", "--out", "out", *flags)
    assert any(line.startswith(stage) for line in process.stderr)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    result = gaplan.open_result("out")
    assert result.interrupted
    assert len(result.front) > 5


def test_the_written_matrix_reads_back_exactly(small, cli):
    assert (
        cli(
            "matrix", small, "--set", "travel.matrix=", "--set", "travel.speed=47", "--out", "out"
        ).code
        == 0
    )
    modelled = gaplan.load(small, {"travel": {"matrix": None, "speed": 47}})
    assert (
        gaplan.load(small, {"travel.matrix": Path("out/times.csv").resolve()})
        .matrix()
        .equals(modelled.matrix())
    )


def test_help_imports_nothing_heavy(spawn):
    out, err = spawn("-X", "importtime", "-m", "gaplan", "--help").communicate()
    imported = {line.rpartition("|")[2].strip().split(".")[0] for line in err.splitlines()}
    assert "sweep" in out
    assert "typer" in imported
    assert not imported & {
        "numpy",
        "pandas",
        "scipy",
        "matplotlib",
        "pydantic",
        "deap",
        "pulp",
        "joblib",
    }


@pytest.mark.parametrize("package", [gaplan, gaplan.exact, gaplan.figures])
def test_every_public_name_is_there_and_documented(package):
    assert all(getattr(package, name).__doc__ for name in package.__all__)


def test_a_new_result_keeps_exports_and_matrices(small, cli):
    for command in (["matrix", small], ["run", small], ["export", "out"], ["assess", small]):
        done = cli(*command, "--out", "out", "--no-plots")
    assert "held the front" in done.err
    assert {"times.csv", "plan.xlsx"} <= {path.name for path in Path("out").iterdir()}
    assert not Path("out/front.csv").exists()


def test_an_edited_result_is_not_trusted(small, cli):
    gaplan.run(small).save("out")
    pd.read_csv("out/front.csv")[::-1].to_csv("out/front.csv", index=False)
    assert "front.csv is missing or has been changed" in cli("export", "out").err


def test_a_plan_with_no_heading_loses_no_clinic(small, cli):
    Path("plan.csv").write_text("A,3\nB,4\n")
    assert "site,gps" in cli("assess", small, "--plan", "plan.csv").err


def test_an_unforeseen_error_is_short_and_loses_no_result(small, cli, monkeypatch):
    monkeypatch.setattr("gaplan.report.render.page", lambda *_: {}["nothing " * 99])
    done = cli("run", small, "--out", "out", "--quiet")
    assert (done.code, "Traceback" in done.err) == (1, False)
    assert all(words in done.err for words in ("the result is in out", "KeyError", "--traceback"))
    assert len(done.err.splitlines()[-1]) < 400
    assert len(gaplan.open_result("out").front)
    assert "test_commands.py" in cli("run", small, "--out", "out", "--traceback").err


def test_a_command_prints_no_library_warning_and_embeds_its_figures(small, spawn):
    process = spawn("-m", "gaplan", "run", small, "--out", "out", "--quiet")
    assert (process.communicate(timeout=120), process.returncode) == (("", ""), 0)
    figure = base64.b64encode(Path("out/generations.png").read_bytes()).decode()
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert f'base64,{figure}" alt="How the search went"' in page
    assert "<png>" not in page


def test_a_command_reads_parquet(small, cli):
    pd.read_csv(small / "zones.csv", dtype={"id": str}).to_parquet(small / "zones.parquet")
    given = ("--set", "zones.file=zones.parquet", "--no-plots", "--out", "out")
    assert cli("assess", small, *given).code == 0
    assert (
        gaplan.open_result("out").summary["mean_travel"]
        == gaplan.assess(small).summary["mean_travel"]
    )
