"""The public surface as lines of text, so that a removal or a change loses a line.

To pin a release, run ``python -m tests.surface > tests/released/COMMIT.txt`` on it.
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
PARTS = {
    "Scenario": "unit zones sites warnings matrix with_settings",
    "FrontResult": "front clinics choose assignments compare interrupted save",
    "Assessment": "clinics compare interrupted save",
    "Rollout": "clinics compare interrupted save",
    "Solution": "clinics compare status objective bound gap sites interrupted save",
    "Sweep": "interrupted save",
}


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
            for part in PARTS.get(name, "").split():
                if hasattr(value, part):
                    yield f"{dotted}.{part}"
                if inspect.isfunction(getattr(value, part, None)):
                    yield from parameters(f"{dotted}.{part}", getattr(value, part))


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
    return [*names(), *flags(), *files(folder)]


if __name__ == "__main__":
    logging.getLogger("gaplan").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        print("\n".join(surface(Path(scratch))))
