"""What a report says of who goes where: the fit, the closures' patients, and new clinics' lists."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from gaplan.report.phrases import listing, names, travel
from gaplan.results.base import Result
from gaplan.results.comparison import Comparison

_BASIS = {
    "flows": "fitted to the flows given",
    "lists": "fitted to the list sizes given",
    "gps": "in proportion to GPs, with no lists to fit it to",
}
_MOST_NAMED = 3
_NOTABLE = 0.05


def rule(result: Result) -> str:
    summary = result.summary
    if "fitted_to" not in summary:
        return "Everyone goes to their nearest open clinic."
    return (
        f"People choose among clinics, with a decay of {summary['decay']:.2f} and a pull "
        f"{_BASIS[summary['fitted_to']]}. Mean travel is still to the nearest clinic."
    )


def fit(result: Result) -> Iterator[str]:
    """For an assessment."""
    summary, chooses = result.summary, "fitted_to" in result.summary
    what = "Travel" if summary.get("real_lists") else "This"
    yield rule(result) if chooses else f"{what} assumes that everyone goes to their nearest clinic."
    if chooses:
        made = travel(result, summary["travel_made"])
        yield f"To the clinics that they choose, people travel {made}."
    if "fit" not in result.tables:
        return
    versus = f", against {summary['list_error_nearest']:.0%} by nearest clinic" * chooses
    yield f"The median modelled list is out by {summary['list_error']:.0%}{versus}."
    if "flows_matched" in summary:
        versus = f", against {summary['flows_matched_nearest']:.0%}" * chooses
        yield f"The model matches {summary['flows_matched']:.0%} of the flows given{versus}."
    table = result.tables["fit"]
    if worst := _worst(table, "error"):
        yield f"The worst misfits are {worst}."
    if summary.get("forecast_error") is not None:
        worst = _worst(table, "forecast_error")
        yield (
            "With each clinic hidden and then opened as a new site, the median forecast of its "
            f"list is out by {summary['forecast_error']:.0%}{f'; worst, {worst}' if worst else ''}."
        )
    if not chooses and summary["list_error"] > _NOTABLE:
        yield "To fit people's choice of clinic to the lists, add --set model.choice=gravity."


def worst_rows(table: pd.DataFrame, column: str, most: int) -> pd.DataFrame:
    sizes = table[column].abs()
    return table.loc[sizes[sizes > _NOTABLE].nlargest(most).index]


def _worst(table: pd.DataFrame, column: str) -> str:
    rows = worst_rows(table, column, _MOST_NAMED)
    texts = [
        f"{name} ({error:+.0%})" for name, error in zip(names(rows), rows[column], strict=True)
    ]
    return listing(texts) if texts else ""


def closures(result: Result, compared: Comparison) -> pd.DataFrame:
    """A row for each clinic that takes a notable share of a closed one's patients."""
    closed = compared.clinics[compared.clinics["change"] == "closed"].set_index("site")
    rows = compared.transfers[compared.transfers["from_site"].isin(closed.index)]
    rows = rows.assign(
        share=rows["patients"] / closed["patients_today"][rows["from_site"]].to_numpy()
    )
    rows = rows[(rows["share"] >= _NOTABLE) | ~rows["from_site"].duplicated()]
    labels = _labels(result)
    return rows.assign(closes=rows["from_site"].map(labels), goes_to=rows["to_site"].map(labels))


def openings(result: Result, compared: Comparison) -> pd.DataFrame:
    """Each new clinic's expected list, and the clinics that it draws most from."""
    table, labels, sources = compared.new_clinics, _labels(result), []
    for site, patients in zip(table["site"], table["patients"], strict=True):
        rows = compared.transfers[compared.transfers["to_site"] == site].nlargest(
            _MOST_NAMED, "patients"
        )
        pairs = zip(rows["from_site"], rows["patients"] / (patients or 1), strict=True)
        sources.append(
            ", ".join(f"{labels[one]} {share:.0%}" for one, share in pairs if share >= 0.005)
        )
    return table.assign(draws_from=pd.Series(sources, dtype=str))


def forecast(result: Result) -> Iterator[str]:
    """How far to trust a new clinic's list."""
    error = result.region.forecast_error
    if "fitted_to" in result.summary:
        yield rule(result)
        yield (
            "There are too few real lists to tell how far out a new clinic's may be."
            if error is None
            else f"Here, the median forecast of a new clinic's list is out by {error:.0%}, so "
            "about half of lists fall in their likely range."
        )
    elif error is not None and error > _NOTABLE:
        yield (
            f"Patients are counted at their nearest clinic, which puts the median list out by "
            f"{error:.0%}. To fit people's choice of clinic, add --set model.choice=gravity."
        )


def _labels(result: Result) -> dict[str, str]:
    return dict(zip(result.region.sites["id"], result.region.labels, strict=True))
