import pandas as pd
import pytest

import gaplan

AWKWARD = ["=1+1", "</script><b>bold</b>", "$x^$ Whangārei", "@Привет [red]"]


@pytest.fixture
def awkward(small):
    """The small region, with users' text that programs like to take for something else."""
    sites = pd.read_csv(small / "sites.csv").assign(id=["=1+1", "007", "NA", 'a,"b'], name=AWKWARD)
    zones = pd.read_csv(small / "zones.csv", dtype={"id": str}).assign(
        setting=["<img src=x>", "=2+2", "$y^$"] * 2
    )
    settings = {
        "name": "<i>$a^$</i> &amp; </title>",
        "zones.groups": ["setting"],
        "model.staffing": "panel",
    }
    return gaplan.run(gaplan.build(zones, sites, gaplan.load(small).matrix().to_numpy(), settings))
