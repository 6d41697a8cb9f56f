"""Routing, beside NetworkX and at size."""

from __future__ import annotations

import networkx as nx
import numpy as np
import pandas as pd

import gaplan
from benchmarks.harness import DATA, isolated, table, timed
from gaplan.inputs.notes import Notes
from gaplan.inputs.travel.roads.route import join_places


def hawkes_bay() -> None:
    folder = DATA / "hawkes_bay"
    routed, given = gaplan.load(folder / "roads.toml"), gaplan.load(folder)
    people = given.zones["population"].to_numpy()
    difference = (people @ (routed.matrix() - given.matrix()).abs()).sum(skipna=False) / (
        people @ given.matrix()
    ).sum()
    homes, clinics = (places[["lon", "lat"]].to_numpy() for places in (routed.zones, routed.sites))
    network = join_places(
        folder / "roads.geojson", homes, clinics, routed.settings, folder, Notes()
    )
    origins, targets = np.split(network.node, [len(homes)])
    graph = nx.from_scipy_sparse_array(network.graph.T, create_using=nx.DiGraph)

    def peer() -> list[list[float]]:
        lengths = (
            nx.single_source_dijkstra_path_length(graph, target) for target in targets.tolist()
        )
        return [[length[origin] for origin in origins.tolist()] for length in lengths]

    (ours, fast), (theirs, slow) = (
        min((timed(work) for _ in range(3)), key=lambda run: run[1])
        for work in (lambda: network.minutes(origins, targets), peer)
    )
    np.testing.assert_allclose(ours, theirs)
    row = [f"{difference:.2%}", f"{fast:.3f}", f"{slow:.2f}", f"{slow / fast:.0f}"]
    table(
        "Routing hawkes_bay",
        ["Difference from times.csv", "gaplan (s)", "NetworkX (s)", "Ratio"],
        [row],
    )


def _grid() -> tuple[int, float]:
    import geopandas as gpd
    import shapely

    rng, side = np.random.default_rng(0), 501
    points = (
        np.stack(np.meshgrid(*[np.arange(side)] * 2), axis=-1) / 200
        + rng.normal(0, 0.001, (side, side, 2))
        + 1
    )
    ends = np.vstack(
        [
            np.stack(pair, axis=2).reshape(-1, 2, 2)
            for pair in ((points[1:], points[:-1]), (points[:, 1:], points[:, :-1]))
        ]
    )
    roads = gpd.GeoDataFrame(
        {"maxspeed": rng.choice([50, 80, 100], len(ends))},
        geometry=shapely.linestrings(ends),
        crs=4326,
    )
    zones, sites = (
        pd.DataFrame(1 + 2.5 * rng.random((n, 2)), columns=["lon", "lat"]).assign(
            id=range(n), population=50
        )
        for n in (20_000, 800)
    )
    return len(roads), timed(gaplan.build, zones, sites, roads)[1]


def at_size() -> None:
    (edges, seconds), memory = isolated(_grid)
    table(
        "Routing 20,000 zones to 800 sites",
        ["Edges", "Seconds", "MB"],
        [[f"{edges:,}", f"{seconds:.0f}", f"{memory:.0f}"]],
    )
