"""The manual's commands and code run, and it covers every key."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import osmium
import pandas as pd
import pytest

import gaplan
from gaplan.inputs.keys import dotted_keys, validated

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "scenarios" / "README.md", *sorted(DOCS.rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def links(page):
    """Each link within the repository, as the file that it leads to and any anchor."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("gaplan ")]


@pytest.fixture
def own_files(small):
    """The three files that "Your own region" starts from."""
    zones = pd.read_csv(small / "zones.csv", dtype={"id": str})
    zones.rename(columns={"id": "SA1 code", "population": "Usual residents"}).to_excel(
        "census.xlsx", index=False, startrow=2
    )
    shutil.copy(small / "sites.csv", "practices.csv")
    with osmium.SimpleWriter("region.osm.pbf") as writer:
        for at, zone in enumerate(zones.itertuples(), 1):
            writer.add_node(osmium.osm.mutable.Node(id=at, location=(zone.lon, zone.lat)))
        for at, (name, nodes) in enumerate(
            {"Coast Road": [1, 5, 3, 4, 2, 6, 1], "River Road": [2, 3]}.items(), 1
        ):
            writer.add_way(
                osmium.osm.mutable.Way(
                    id=at, nodes=nodes, tags={"highway": "primary", "name": name}
                )
            )


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=name_of)
@pytest.mark.slow
def test_the_commands_run(page, cli, own_files):
    for plan in blocks(page, "csv"):
        Path("plan.csv").write_text(plan)
    for arguments in commands(page):
        done = cli(*arguments, "--no-plots", "--jobs", 1)
        assert done.code == 0, (arguments, done.err)


def test_the_code_runs():
    exec("\n".join(blocks(DOCS / "reference" / "python.md", "python")), {})
    assert Path("two-panels.png").is_file()


@pytest.mark.slow
def test_an_objective_takes_ten_lines():
    (code,) = blocks(DOCS / "guides" / "objectives.md", "python")
    exec(code, names := {})
    assert len(code.splitlines()) <= 10
    assert names["result"].front["clinics"].max() <= 20


def test_the_sample_scenario_loads(small):
    (small / "scenario.toml").write_text(blocks(DOCS / "reference" / "scenario.md", "toml")[0])
    assert gaplan.load(small).name == "My region"


def test_the_shortage_guide_quotes_its_example():
    page = DOCS / "guides" / "shortage.md"
    text, (plan,) = page.read_text(encoding="utf-8"), blocks(page, "csv")
    for row in gaplan.assess("northland-practices").tables["practices"].itertuples():
        line = (
            f"| {row.name} | {row.patients:,.0f} | {row.workload:,.0f} | {row.gps:.1f} "
            f"| {row.panel:,.0f} | {row.gps_short:.1f} |"
        )
        assert (line in text) == (row.gps_short > 0), line
    Path("plan.csv").write_text(plan)
    summary = gaplan.assess("northland-practices", "plan.csv").summary
    assert not summary["warnings"]
    assert f"{summary['gps_short']:.1f} GPs" in text
    for name in ("larger_panel", "smaller_panel"):
        assert f"{summary['against_today'][name]:,.0f}" in text


def test_the_guide_to_options_quotes_its_example():
    page = DOCS / "guides" / "compare.md"
    text, (own,) = page.read_text(encoding="utf-8"), blocks(page, "toml")
    result = gaplan.compare("northland-practices", tomllib.loads(own)["option"], hand_back="S29")
    lines = [
        f"| {row.option} | {row.spend:g} | {row.travel_made:.3f} | {row.burden:.3f} "
        f"| {row.displaced:,.0f} | {row.dispersed:,.0f} |"
        for row in result.tables["appraisal"].itertuples()
    ]
    assert [at for at, line in enumerate(lines) if line in text] == [0, 1, 2, 5]


@pytest.mark.parametrize("guide", ["shortage.md", "your-own-region.md"])
def test_the_guides_have_valid_keys_and_the_examples_weights(guide):
    (keys,) = blocks(DOCS / "guides" / guide, "toml")
    example = (ROOT / "scenarios" / "northland" / "practices.toml").read_text(encoding="utf-8")
    quoted, used = (validated(tomllib.loads(text), guide) for text in (keys, example))
    assert quoted.zones.columns["workload"] == used.zones.columns["workload"]


def test_every_key_is_described():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    names = {key.rpartition(".")[2] for key in dotted_keys()}
    assert not {name for name in names if not re.search(rf"`[^`\n]*\b{name}\b[^`\n]*`", manual)}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors(target), (target, anchor)


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    assert set(DOCS.rglob("*.md")) - {target for target, _ in links(index)} == {index}
