"""The road graph, with each zone and site joined to its nearest road."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from gaplan.support.arrays import Array, Bools, Floats, Ints, sums
from gaplan.support.earth import centre, flatten_km, paired_km

_OWN_NETWORK_KM = 50  # a separate network this long is real, and not a stray piece of the map
_ACROSS_WATER_KM = (
    5  # a point this far from any real network stays on a stray piece that has a site
)
_CELLS = 20_000_000  # distances held at a time while routing


@dataclass(frozen=True)
class Segments:
    """Straight pieces of road, in order along each line. ``points`` are the distinct vertices."""

    points: Floats
    start: Ints
    end: Ints
    road: Ints
    km: Floats

    @classmethod
    def of(cls, lines: Array) -> Segments:
        parts, road = shapely.get_parts(lines, return_index=True)
        points, part = shapely.get_coordinates(parts, return_index=True)
        # Vertices within a centimetre are one, on either side of the 180th meridian too.
        grid = np.rint(points * 1e7).astype(np.int64)
        vertex, _ = pd.factorize(grid[:, 0] % 3_600_000_000 * 2**31 + grid[:, 1] + 900_000_000)
        distinct = np.empty((vertex.max() + 1, 2))
        distinct[vertex] = points
        first = np.flatnonzero((part[1:] == part[:-1]) & (vertex[1:] != vertex[:-1]))
        km = paired_km(points[first], points[first + 1])
        return cls(distinct, vertex[first], vertex[first + 1], road[part[first]], km)

    def shapes(self, points: Floats, which: Ints) -> Array:
        return np.asarray(
            shapely.linestrings(
                np.stack([points[self.start[which]], points[self.end[which]]], axis=1)
            )
        )


@dataclass(frozen=True)
class Network:
    """``graph[a, b]`` is the minutes from node a to node b. The other arrays are by place."""

    graph: csr_array
    node: Ints
    join_km: Floats
    off_stray: Bools
    """Whether a stray piece of road was nearer than the road joined."""
    pieces: int
    stray_pieces: int

    def minutes(self, homes: Ints, clinics: Ints) -> Floats:
        """From each home node to each clinic node, a row per clinic."""
        graph, sources, targets = self.graph.T.tocsr(), clinics, homes
        if len(homes) < len(clinics):
            graph, sources, targets = self.graph, homes, clinics
        minutes, step = np.empty((len(sources), len(targets))), max(1, _CELLS // graph.shape[0])
        for at in range(0, len(sources), step):
            minutes[at : at + step] = dijkstra(graph, indices=sources[at : at + step])[:, targets]
        return minutes.T if len(homes) < len(clinics) else minutes


def build(
    segments: Segments,
    speed_kph: Floats,
    direction: Ints,
    closed: Bools,
    places: Floats,
    is_site: Bools,
) -> Network:
    """``speed_kph``, ``direction`` and ``closed`` are by segment.

    What counts as the main network is decided before any closure, so that a village which a
    closure cuts off is cut off, and not joined across country to the far side.
    """
    size, start, end = len(segments.points), segments.start, segments.end
    whole = _graph(start, end, segments.km, direction, size)
    pieces, piece = connected_components(whole, connection="weak")
    length = sums(piece[start], segments.km, pieces)
    real = length >= min(_OWN_NETWORK_KM, 0.1 * length.max())
    main = real[piece[start]]
    _, loop = connected_components(whole, connection="strong")
    # Leave out one-way stubs, as at the edge of an extract, where a network is otherwise two-way.
    core = np.bincount(loop)[loop] > 0.8 * np.bincount(piece)[piece]
    main &= (core[start] & core[end]) | (sums(piece, core, pieces) == 0)[piece[start]]

    middle = centre(places)
    flat, spots = flatten_km(segments.points, middle), flatten_km(places, middle)
    usable = main & ~closed
    segment, share, join_km = _nearest(
        segments, flat, np.flatnonzero(usable if usable.any() else ~closed), spots
    )
    off_stray = np.zeros(len(places), dtype=bool)
    strays = np.flatnonzero(~real[piece[start]] & ~closed)
    if len(strays):
        other = _nearest(segments, flat, strays, spots)
        stays = (join_km > _ACROSS_WATER_KM) & (other[2] < join_km / 5)
        stays &= np.isin(piece[start[other[0]]], piece[start[other[0][stays & is_site]]])
        off_stray = (other[2] < join_km) & ~stays
        segment[stays], share[stays], join_km[stays] = (values[stays] for values in other)
    graph, node = _contract(
        segments, 60 * segments.km / speed_kph, direction, closed, segment, share
    )
    return Network(
        graph, node, join_km, off_stray, int((length > 0).sum()), int(((length > 0) & ~real).sum())
    )


def _nearest(
    segments: Segments, flat: Floats, among: Ints, spots: Floats
) -> tuple[Ints, Floats, Floats]:
    """Each place's nearest segment, how far along it the join is, and the length of the join."""
    tree = shapely.STRtree(segments.shapes(flat, among))
    segment = among[tree.nearest(shapely.points(spots))]
    start, along = (
        flat[segments.start[segment]],
        flat[segments.end[segment]] - flat[segments.start[segment]],
    )
    share = (((spots - start) * along).sum(axis=1) / (along**2).sum(axis=1)).clip(0, 1)
    one, other = segments.points[segments.start[segment]], segments.points[segments.end[segment]]
    # The flat map's scale drifts away from its middle, so correct it by the true local scale.
    scale = paired_km(one, other) / np.hypot(*along.T)
    return segment, share, np.hypot(*(start + share[:, None] * along - spots).T) * scale


def _contract(
    segments: Segments, minutes: Floats, direction: Ints, closed: Bools, joined: Ints, share: Floats
) -> tuple[csr_array, Ints]:
    """A graph of only the junctions and the joins, and each place's node in it."""
    size, start, end = len(segments.points), segments.start, segments.end
    degree = np.bincount(np.concatenate([start, end]), minlength=size)
    begins = np.ones(len(start), dtype=bool)
    begins[1:] = (
        (start[1:] != end[:-1])
        | (degree[start[1:]] != 2)
        | (segments.road[1:] != segments.road[:-1])
        | (closed[1:] != closed[:-1])
    )
    link, first = np.cumsum(begins) - 1, np.flatnonzero(begins)
    last = np.append(first[1:], len(start)) - 1
    clock = np.cumsum(minutes)  # a running total, in which each link is one stretch
    before = np.append(0, clock[:-1])

    # A join at a vertex is that vertex, so that a one-way street can be left there.
    snap = 1e-6 / segments.km[joined]
    share = np.where(share < snap, 0, np.where(share > 1 - snap, 1, share))
    at = np.where(share == 1, clock[joined], before[joined] + share * minutes[joined])
    stops = pd.DataFrame(
        {
            "link": np.concatenate([link[first], link[last], link[joined]]),
            "at": np.concatenate([before[first], clock[last], at]),
            "node": np.concatenate([start[first], end[last], size + np.arange(len(joined))]),
        }
    )
    stops["node"] = stops.groupby(["link", "at"])["node"].transform("first")
    stops["node"], nodes = pd.factorize(stops["node"])
    place_node = stops["node"].to_numpy()[2 * len(first) :]
    stops = stops.sort_values(["link", "at"])
    of, time, node = (stops[column].to_numpy() for column in ("link", "at", "node"))
    step = np.flatnonzero((of[1:] == of[:-1]) & ~closed[first][of[1:]] & (node[1:] != node[:-1]))
    return _graph(
        node[step],
        node[step + 1],
        time[step + 1] - time[step],
        direction[first][of[step]],
        len(nodes),
    ), place_node


def _graph(start: Ints, end: Ints, weight: Floats, direction: Ints, size: int) -> csr_array:
    """Where two roads join the same nodes the quicker counts; a sparse matrix would add them."""
    forward, backward = direction >= 0, direction <= 0
    tail, head = np.append(start[forward], end[backward]), np.append(end[forward], start[backward])
    weight = np.append(weight[forward], weight[backward])
    order = np.argsort(weight, kind="stable")
    keep = order[np.unique((tail * size + head)[order], return_index=True)[1]]
    return csr_array(
        (weight[keep], (tail[keep].astype(np.int32), head[keep].astype(np.int32))),
        shape=(size, size),
    )
