"""The public surface as lines of text, so that a removal or a change loses a line.

To pin a release, run ``python tests/surface.py > tests/released/COMMIT.txt`` with that release
on ``PYTHONPATH``.
"""

import inspect
import logging
import shutil
import tempfile
from pathlib import Path

import typer.main

import gaplan
from gaplan.cli.app import app

REGION = Path(__file__).parent / "saved" / "format-1"


def parameters(name, function):
    found = inspect.signature(function).parameters.values()
    yield f"{name} requires {[one.name for one in found if one.default is one.empty]}"
    for place, one in enumerate(found):
        default = "" if one.default is one.empty else f"={one.default!r}"
        yield f"{name} takes {one.name}{default}"
        if one.kind is not one.KEYWORD_ONLY:
            yield f"{name} takes {one.name} in place {place}"


def names():
    for package in (gaplan, gaplan.exact, gaplan.figures):
        for name in package.__all__:
            value, dotted = getattr(package, name), f"{package.__name__}.{name}"
            yield dotted
            if inspect.isfunction(value):
                yield from parameters(dotted, value)
            if hasattr(value, "exit_code"):
                yield f"{dotted} exits with {value.exit_code}"
            if inspect.isclass(value):
                yield from members(dotted, value)


def members(name, kind):
    """Every method, property, field and attribute that gaplan defines, unless it is private."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("gaplan.")]
    found = {part for base in own for part in (*vars(base), *inspect.get_annotations(base))}
    if issubclass(kind, Exception):
        found |= set(vars(kind("message")))
    for part in sorted(part for part in found if not part.startswith("_")):
        yield f"{name}.{part}"
        if inspect.isroutine(method := getattr(kind, part, None)) and callable(method):
            yield from parameters(f"{name}.{part}", method)


def handed_out():
    """The classes that a user is given and need not import, named by where they come from."""
    yield from members("gaplan.check()", type(gaplan.check(REGION)))
    yield from members("compare()", type(gaplan.assess(REGION, ["B"]).compare()))
    if "constraints" in inspect.signature(gaplan.run).parameters:
        plans = []
        gaplan.run(REGION, constraints=[lambda plan: plans.append(plan) or 0])
        yield from members("a user's function's plan", type(plans[0]))


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"gaplan {name} requires {[one.name for one in command.params if one.required]}"
        for one in command.params:
            default = one.default if isinstance(one.default, str | bool) else None
            yield from (f"gaplan {name} {flag} ({default})" for flag in one.opts)


def results():
    scenario, two = gaplan.load(REGION), {"exact.p": 2, "exact.radius": 25}
    front = gaplan.run(scenario, certify=True)
    plan = front.clinics[front.clinics["plan"] == len(front.front)]
    yield "run", front
    yield "assess", gaplan.assess(scenario)
    yield "assess --plan", gaplan.assess(scenario, plan)
    yield "rollout", gaplan.rollout(scenario, plan)
    yield "sweep", gaplan.sweep(scenario, {"model.clinic_weight": [2, 4]}, jobs=1)
    for model in ("p_median", "p_center", "set_cover", "max_cover", "day_night_grid"):
        yield model, getattr(gaplan.exact, model)(scenario, settings=two)
    yield "balanced", gaplan.exact.balanced(scenario, settings={"model.staffing": "catchment"})
    yield "preferences", gaplan.exact.preferences_grid(scenario, [2], [5], settings=two, jobs=1)
    yield "homecare", gaplan.exact.homecare("city", 2)


def files(folder):
    for name, result in results():
        result.save(folder / "result")
        if name == "run":
            gaplan.export(result, folder / "result")
            yield from (f"scenario key {key}" for key in keys(result.summary["settings"]))
        yield from (f"{name} summary has {key}" for key in result.summary)
        for path in sorted((folder / "result").iterdir()):
            yield f"{name} writes {path.name}"
            if path.suffix == ".csv":
                header = path.read_text(encoding="utf-8-sig").splitlines()[0]
                yield from (f"{name} {path.name} has {column}" for column in header.split(","))
        shutil.rmtree(folder / "result")


def keys(settings):
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from (f"{key}.{inner} = {default!r}" for inner, default in value.items())
        else:
            yield key


def surface(folder):
    return [*names(), *handed_out(), *flags(), *files(folder)]


if __name__ == "__main__":
    logging.getLogger("gaplan").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        print("\n".join(surface(Path(scratch))))
