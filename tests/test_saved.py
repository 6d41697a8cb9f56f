"""What a released gaplan saved must open, whole, in every later one. Never rewrite tests/saved."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import gaplan

SAVED = Path(__file__).parent / "saved"


@pytest.mark.parametrize(
    "folder", sorted(SAVED.glob("*/*/")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_saved_results_open_and_draw(folder):
    result = gaplan.open_result(shutil.copytree(folder, "copy"))
    assert result.tables.keys() == {path.stem for path in folder.glob("*.csv")}
    for name, table in result.tables.items():
        assert table.shape == pd.read_csv(folder / f"{name}.csv").shape
    assert gaplan.plot(result, "copy", formats=[])[-1].name == "report.html"


@pytest.mark.parametrize("folder", sorted(SAVED.glob("*/")), ids=lambda path: path.name)
def test_saved_scenarios_give_the_same_front(folder):
    pd.testing.assert_frame_equal(
        gaplan.run(folder, certify=True).front, gaplan.open_result(folder / "run").front
    )
