"""A program written against a release keeps working. Never remove a line from tests/released."""

import inspect
import re
from pathlib import Path

import pytest

import gaplan
from tests import surface

RELEASED = {
    line
    for path in (Path(__file__).parent / "released").glob("*.txt")
    for line in path.read_text(encoding="utf-8").splitlines()
}


def test_nothing_released_is_gone(tmp_path):
    assert len(RELEASED) > 1000
    assert sorted(RELEASED - set(surface.surface(tmp_path))) == []


@pytest.mark.parametrize(
    ("changed", "breaks"),
    [
        (lambda scenario, plan=None, *, settings=None, more=1: None, False),
        (lambda scenario, plan=None: None, True),
        (lambda scenario, *, plan=None, settings=None: None, True),
        (lambda scenario, plan=None, *, settings=None, more: None, True),
        (lambda scenario, plan="knee", *, settings=None: None, True),
    ],
    ids=["added", "removed", "moved", "newly required", "new default"],
)
def test_only_a_break_loses_a_line(monkeypatch, changed, breaks):
    before = set(surface.names()) & RELEASED
    monkeypatch.setitem(vars(gaplan), "assess", changed)
    assert bool(before - set(surface.names())) == breaks


def test_every_kind_of_member_is_listed():
    lines = set(surface.names())
    for member in (
        "Scenario.name",  # a field
        "Scenario.unit",  # a property
        "Scenario.problem",  # a cached property
        "Scenario.matrix takes mode=None",
        "Sweep.kind",  # an attribute of the class
        "Sweep.tables",  # an inherited field
        "InputError.problems",  # an attribute of the instance
    ):
        assert f"gaplan.{member}" in lines
    assert not [line for line in lines if "._" in line and "__version__" not in line]


@pytest.mark.parametrize("package", [gaplan, gaplan.exact, gaplan.figures])
def test_public_docstrings_name_each_argument_and_what_comes_back(package):
    for function in filter(inspect.isfunction, (getattr(package, n) for n in package.__all__)):
        named = re.findall(r"^    (\w+): ", inspect.getdoc(function), re.MULTILINE)
        assert named == list(inspect.signature(function).parameters), function.__name__
        assert "Returns:" in function.__doc__
