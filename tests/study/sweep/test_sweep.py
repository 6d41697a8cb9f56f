import json
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import gaplan
from gaplan.inputs import origin

TABLES = ("sweep.csv", "sites.csv", "at_travel.csv")
SLOW = [
    "northland",
    "--vary",
    "search.seed=1,2,3,4,5,6",
    "--set",
    "model.max_clinics=8",
    "--no-plots",
    "--quiet",
]


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def saved(folder):
    return [
        path
        for path in folder.glob("*/manifest.json")
        if "replacing" not in json.loads(path.read_text())
    ]


def tables(folder):
    return [(folder / name).read_bytes() for name in TABLES]


@pytest.fixture(scope="module")
def with_one_job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one")
    gaplan.sweep(
        "northland",
        {"search.seed": range(1, 7)},
        settings={"model.max_clinics": 8},
        jobs=1,
        out=folder,
    )
    return tables(folder)


@pytest.mark.slow
def test_the_default_is_the_papers_fifteen(small, monkeypatch):
    reads, read = [], origin.read_travel
    monkeypatch.setattr(
        origin, "read_travel", lambda *arguments: reads.append(1) or read(*arguments)
    )
    result = gaplan.sweep(small, jobs=1, travel=5, out="out")
    table = result.tables["sweep"]
    assert len(reads) == 1
    assert list(table.columns[:7]) == [
        "model.target_ratio",
        "model.clinic_weight",
        "plan",
        "cost",
        "mean_travel",
        "clinics",
        "gps",
    ]
    assert len(result.tables["at_travel"]) == 15
    rows = table[(table["model.target_ratio"] == 2500) & (table["model.clinic_weight"] == 6)]
    alone = gaplan.run(small, settings={"model": {"target_ratio": 2500, "clinic_weight": 6}})
    assert rows["cost"].tolist() == alone.front["cost"].tolist()
    pd.testing.assert_frame_equal(
        gaplan.open_result(f"out/{rows['folder'].iloc[0]}").clinics, alone.clinics
    )
    sites = result.tables["sites"].set_index("site")
    assert sites.loc["B", ["plans", "share", "no_regret"]].tolist() == [len(table), 1, True]
    assert not sites.loc["D", "no_regret"]


def test_an_infeasible_combination_is_a_row(small, cli):
    assert (
        cli("sweep", small, "--vary", "model.max_travel=1,none", "--out", "out", "--jobs", 1).code
        == 0
    )
    table = pd.read_csv("out/sweep.csv")
    assert table["status"].tolist()[:2] == ["infeasible", "feasible"]
    assert "nearest site is further" in table["reason"][0]
    assert (
        cli("sweep", small, "--vary", "model.max_travel=0.5,1", "--out", "none", "--jobs", 1).code
        == 0
    )


def test_columns_and_exact_models_can_be_swept(small):
    zones = pd.read_csv(small / "zones.csv", dtype=str)
    zones.assign(later=[1, 1, 1, 9000, 1, 1]).to_csv(small / "zones.csv", index=False)
    vary = {"zones.columns.population": ["population", "later"], "exact.p": [1, 2]}
    table = gaplan.sweep(small, vary, model="p-median", jobs=1).tables["sweep"]
    expected = [
        gaplan.exact.p_median(small, p, settings={"zones.columns.population": c}).objective
        for c in ("population", "later")
        for p in (1, 2)
    ]
    assert table["objective"].tolist() == expected
    assert len(set(expected)) == 4


def test_resuming_notices_changed_inputs(small, caplog):
    def sweep():
        return gaplan.sweep(small, {"model.clinic_weight": [1, 2]}, jobs=1, out="out")

    first = sweep()
    assert sweep().summary["resumed"] == 2
    (small / "times.csv").write_text((small / "times.csv").read_text().replace("22.25", "23"))
    changed = sweep()
    assert changed.summary["resumed"] == 0
    assert "have changed" in caplog.text
    assert not changed.tables["sweep"].equals(first.tables["sweep"])


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
@pytest.mark.slow
def test_a_killed_sweep_resumes_with_nothing_lost(spawn, cli, tmp_path, with_one_job, how):
    process = spawn(
        "-m", "gaplan", "sweep", *SLOW, "--out", "out", "--jobs", 2 if how == signal.SIGINT else 1
    )
    wait_for(lambda: saved(tmp_path / "out"))
    process.send_signal(how)
    assert process.wait(60) == (130 if how == signal.SIGINT else -how)
    done = len(saved(tmp_path / "out"))
    assert 1 <= done < 6
    assert cli("sweep", *SLOW, "--out", "out", "--jobs", 2).code == 0
    assert gaplan.open_result("out").summary["resumed"] == done
    assert tables(tmp_path / "out") == with_one_job


def complaints(process):
    lines = process.communicate(timeout=120)[1].splitlines()
    return [line for line in lines if not line.startswith("Warning: ")]


def cluster(spawn, workers):
    """A scheduler and its workers on this machine, which cluster.json names."""
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "cluster.json",
    ]
    worker = ["-m", "dask", "worker", "--nthreads", 1, "--no-nanny", *local]
    scheduler = spawn("-m", "dask", "scheduler", "--port", 0, *local)
    return scheduler, [spawn(*worker) for _ in range(workers)]


@pytest.mark.slow
@pytest.mark.parametrize("lost", ["worker", "scheduler"])
def test_a_lost_cluster_is_reported_with_how_to_resume(spawn, tmp_path, lost):
    from distributed import Client

    scheduler, workers = cluster(spawn, 1)
    with Client(scheduler_file="cluster.json", timeout=120) as client:
        client.wait_for_workers(1, timeout=120)
        address = client.scheduler.address
    sweep = spawn("-m", "gaplan", "sweep", *SLOW, "--out", "out", "--scheduler", address, "-q")
    wait_for(lambda: saved(tmp_path / "out") or sweep.poll() is not None)
    (workers[0] if lost == "worker" else scheduler).kill()
    (message,) = complaints(sweep)
    assert sweep.returncode == 1
    assert ("last worker" if lost == "worker" else "no longer answers") in message
    assert f"has {len(saved(tmp_path / 'out'))} of the 6 combinations. To resume" in message


@pytest.mark.slow
def test_a_lost_local_worker_is_reported_with_how_to_resume(spawn, tmp_path):
    import psutil

    sweep = spawn("-m", "gaplan", "sweep", *SLOW, "--out", "out", "--jobs", 2, "-q")
    wait_for(lambda: saved(tmp_path / "out"))
    children = psutil.Process(sweep.pid).children()
    next(child for child in children if "popen_loky" in " ".join(child.cmdline())).kill()
    (message,) = complaints(sweep)
    assert sweep.returncode == 1
    assert "lower --jobs. out has" in message
    assert "run the same command again" in message


def test_a_second_sweep_into_one_folder_is_refused(small):
    refused = []

    def rival(*_):
        with ThreadPoolExecutor(1) as thread:
            again = thread.submit(gaplan.sweep, small, {"model.gp_weight": [2]}, out="out", jobs=1)
        refused.append(str(again.exception()))

    gaplan.sweep(small, {"model.gp_weight": [1]}, out="out", jobs=1, progress=rival)
    assert refused[0].startswith("Another gaplan is writing to out")


@pytest.mark.slow
def test_a_dask_cluster_survives_losing_a_worker(spawn, tmp_path, with_one_job):
    from distributed import Client

    _, workers = cluster(spawn, 2)
    with Client(scheduler_file="cluster.json", timeout=120) as client:
        client.wait_for_workers(2, timeout=120)
        sweep = spawn(
            "-m", "gaplan", "sweep", *SLOW, "--out", "out", "--scheduler", client.scheduler.address
        )
        wait_for(lambda: saved(tmp_path / "out") or sweep.poll() is not None)
        workers[0].kill()
        assert len(saved(tmp_path / "out")) < 6
    assert sweep.wait(120) == 0, sweep.stderr.read()
    assert tables(tmp_path / "out") == with_one_job


def test_from_today_the_recommended_plans_are_compared(small, cli, tmp_path):
    vary = ["--vary", "model.max_changes=0,1,2", "--jobs", 1]
    assert cli("sweep", small, "--from-today", *vary, "--out", "out").code == 0
    assert "Every recommended plan is proven." in (tmp_path / "out/report.html").read_text()
    table = gaplan.open_result("out").tables["at_travel"]
    for changes, row in enumerate(table.itertuples()):
        alone = gaplan.run(small, from_today=True, settings={"model.max_changes": changes})
        expected = alone.tables["comparison"].set_index("pick").loc["recommended"]
        assert (row.mean_travel, row.gps) == (expected["mean_travel"], expected["gps"])
        assert row.opened + row.closed == changes
