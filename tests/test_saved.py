"""What a released gaplan saved must open, whole, in every later one. Never rewrite tests/saved."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import gaplan

SAVED = Path(__file__).parent / "saved"
RESULTS = sorted(path.parent.relative_to(SAVED).as_posix() for path in SAVED.rglob("manifest.json"))


@pytest.mark.parametrize("name", RESULTS)
def test_saved_results_open(name):
    folder = SAVED / name
    result = gaplan.open_result(shutil.copytree(folder, "copy"))
    assert result.tables.keys() == {path.stem for path in folder.glob("*.csv")}
    for title, table in result.tables.items():
        assert table.shape == pd.read_csv(folder / f"{title}.csv").shape


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=pytest.mark.slow if "every-command" in name else ())
        for name in RESULTS
    ],
)
def test_saved_results_draw(name):
    result = gaplan.open_result(shutil.copytree(SAVED / name, "copy"))
    assert gaplan.plot(result, "copy", formats=[])[-1].name == "report.html"


@pytest.mark.parametrize("folder", sorted(SAVED.glob("*/")), ids=lambda path: path.name)
def test_saved_scenarios_give_the_same_front(folder):
    pd.testing.assert_frame_equal(
        gaplan.run(folder, certify=True).front, gaplan.open_result(folder / "run").front
    )
