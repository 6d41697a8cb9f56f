"""Tables as an Excel workbook, in which no text can run as a formula."""

from __future__ import annotations

import io

import pandas as pd

from gaplan.results import csv


def workbook(tables: dict[str, pd.DataFrame]) -> bytes:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        bold, two_places = (
            book.add_format({"bold": True, "bottom": 1}),
            book.add_format({"num_format": "#,##0.00"}),
        )
        for name, table in tables.items():
            if table.empty or name == "flows":  # which may be longer than a sheet
                continue
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for at, (title, kind) in enumerate(csv.kinds(table).items()):
                column = table[title].reset_index(drop=True).dropna()
                write = {"text": sheet.write_string, "bool": sheet.write_boolean}.get(
                    kind, sheet.write_number
                )
                sheet.write_string(0, at, title, bold)
                for row, value in zip(column.index, column.tolist(), strict=True):
                    write(row + 1, at, value)
                rounded = (
                    kind == "float"
                    and title.lower() not in ("lon", "lat", "gap")
                    and bool((column % 1).any())
                )
                width = max([len(title), *(map(len, column[:500]) if kind == "text" else [9])])
                sheet.set_column(at, at, min(width + 2, 110), two_places if rounded else None)
    return data.getvalue()
