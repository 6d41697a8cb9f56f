"""From the keys of each option to the sites that they mean, with every fault named."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, cast

import numpy as np

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.options.reader import name_key
from gaplan.inputs.tables.ids import loose
from gaplan.inputs.tables.table import as_text, simple
from gaplan.model.baseline import Baseline, Sites
from gaplan.model.evaluation.option import DO_NOTHING, Option
from gaplan.support import words

_KEYS = ("name", "close", "gps_leave", "merge", "open", "extend", "gps")


def checked(given: Sequence[Mapping[str, Any]], model: Baseline, notes: Notes) -> list[Option]:
    """Raises one error, with the faults of all the options."""
    options, faults, seen = [], [], set()
    for number, keys in enumerate(given, 1):
        raw = keys.get("name")
        name = " ".join(as_text(raw).split()) if isinstance(raw, str | Real) else ""
        try:
            if not name:
                raise InputError('it has no name. Give one, as in name = "Merge".')
            if simple(name) == simple(DO_NOTHING):
                raise InputError("that one is always compared. Remove it, or rename it.")
            if name_key(name) in seen:
                raise InputError("another option has that name. Rename one.")
            seen.add(name_key(name))
            options.append(option := _option(name, keys, model.sites))
            if problems := list(_faults(option, model)):
                raise InputError(*problems)
            for doubt in _doubts(option, model):
                notes.warn(f"Option '{name}': {doubt}")
        except InputError as error:
            which = f"'{name}'" if name else number
            faults += [f"Option {which}: {one}" for one in error.problems]
    if faults:
        raise InputError(*faults)
    return options


def find_site(given: Any, sites: Sites) -> int:
    """By its id; or else by an id or a name that only one site has, whatever its case."""
    if (text := as_text(given)) in sites.ids:
        return sites.ids.index(text)
    for known in (sites.ids, sites.names) if (key := loose(text)) else ():
        found = [at for at, one in enumerate(known) if loose(one) == key]
        if len(found) > 1:
            ids = words.some(sites.ids[at] for at in found)
            raise InputError(f"'{text}' could be any of {ids}. Give the id of one.")
        if found:
            return found[0]
    hint = words.suggest(text, filter(None, (*sites.ids, *sites.names)))
    raise InputError(f"'{text}' is not the id or the name of a site. {hint}")


def _option(name: str, keys: Mapping[str, Any], sites: Sites) -> Option:
    for key in (key for key in keys if key not in _KEYS):
        raise InputError(f"the key '{key}' is unknown. {words.suggest(str(key), _KEYS)}")
    keys = {key: value for key, value in keys.items() if value is not None}

    def places(key: str, given: Any) -> tuple[int, ...]:
        many = isinstance(given, Iterable) and not isinstance(given, str)
        found = [find_site(one, sites) for one in (given if many else [given])]
        for site in (site for at, site in enumerate(found) if site in found[:at]):
            raise InputError(f"{key} has {sites.label(site)} twice. Keep one.")
        return tuple(found)

    def listed(key: str) -> tuple[int, ...]:
        if isinstance(given := keys.get(key, ()), Mapping | bool):
            raise InputError(f'{key} takes a list of sites, as in {key} = ["A"].')
        return places(key, given)

    def paired(key: str, example: str) -> dict[int, Any]:
        given = keys.get(key, {})
        if not isinstance(given, Mapping) or any(isinstance(v, Mapping) for v in given.values()):
            raise InputError(f'write {key} = {{ "A" = {example} }}, with each site in quotes.')
        return dict(zip(places(key, given), given.values(), strict=True))

    for site, change in (gps := paired("gps", "1.5")).items():
        if isinstance(change, bool) or not (
            isinstance(change, Real) and -1e6 < cast(float, change) < 1e6
        ):
            raise InputError(f"gps has {change!r} for {sites.label(site)}. Give a number of GPs.")
    if not isinstance(leave := keys.get("gps_leave", False), bool | np.bool_):
        raise InputError(f"gps_leave is {leave!r}. Write true or false, with no quotes.")
    return Option(
        name,
        listed("close"),
        bool(leave),
        {site: find_site(into, sites) for site, into in paired("merge", '"B"').items()},
        listed("open"),
        listed("extend"),
        {site: float(change) for site, change in gps.items()},
    )


def _faults(option: Option, model: Baseline) -> Iterator[str]:
    known, label, holder = model.sites, model.sites.label, model.practices.holder
    for site in option.close:
        if not known.existing[site]:
            yield f"{label(site)} is not open today, so it cannot close."
    for site in option.open:
        if known.existing[site]:
            yield f"{label(site)} is open already. To add GPs or rooms, use gps or extend."
    if not len(sites := option.sites(model)):
        yield "it leaves no site open. Keep one, or open another."
    for site in option.extend:
        if site not in sites:
            yield f"{label(site)} is not open in this option, so it cannot be extended."
        elif not known.extend_gps[site] > 0:
            yield f"{label(site)} has no extend_gps. Give the rooms that it can add, in the sites."
    for site in dict.fromkeys((*option.merge, *option.merge.values())):
        if holder[site] != site:
            yield f"{label(site)} is a branch. Merge its practice, {label(holder[site])}."
        elif not (known.existing[site] or site in holder[sites]):
            yield f"{label(site)} is not open, so it cannot merge. Open it in this option."
    for start in option.merge:
        chain = [start]
        while chain[-1] in option.merge and chain[-1] not in chain[:-1]:
            chain.append(option.merge[chain[-1]])
        if chain[-1] == start:
            circle = " into ".join(map(label, chain))
            yield f"it merges in a circle: {circle}. One practice must remain."
            return
    remains = option.practices(model).remaining(sites)
    for site in option.gps:
        if not remains[site] or not (known.existing[site] or site in (*sites, *holder[sites])):
            yield f"{label(site)} is not open in this option, so its GPs cannot change."


def _doubts(option: Option, model: Baseline) -> Iterator[str]:
    known, merged, unknown = model.sites, option.practices(model), model.today.modelled
    ended = model.practices.today & ~merged.remaining(option.sites(model))
    if not (option.close or option.merge or option.open or option.extend or option.gps):
        yield "it changes nothing."
    if option.gps_leave and not ended.any():
        yield "gps_leave has no effect, since no practice ends. To lose GPs, give gps below 0."
    for site in np.flatnonzero(ended & unknown).tolist():
        yield f"the GPs of {known.label(site)} are not known, so a modelled number leave or move."
    if unknown[[*option.merge, *option.merge.values()]].any() and not unknown[known.existing].all():
        yield "a practice with unknown GPs merges, so the merged one is left out of the measures."
    for site in option.extend:
        if np.isnan(known.extend_cost[site]):
            yield f"{known.label(site)} has no extend_cost, so its extension costs nothing."
        if np.isnan(known.max_gps[site]):
            yield f"{known.label(site)} has no max_gps, so its extension changes no limit."
