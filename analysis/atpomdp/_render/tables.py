"""Tables as CSV and LaTeX."""

from pathlib import Path
from typing import Any

import pandas as pd

from atpomdp._document import Table
from atpomdp._render import escape


def write_csv(table: Table[Any], path: Path, partial: str) -> None:
    frame = table.frame()
    for key in frame.columns:
        if not pd.api.types.is_numeric_dtype(frame[key]):
            frame[key] = frame[key].map(escape.spreadsheet)
    if partial:
        frame["partial"] = 1
    frame.to_csv(path, index=False)


def write_latex(table: Table[Any], path: Path, partial: str) -> None:
    """Writes a bare `tabular`, so that the paper chooses its float and its caption."""

    def row(cells: list[str]) -> str:
        return " & ".join(map(escape.latex, cells)) + r" \\"

    alignment = "".join("r" if numeric else "l" for numeric in table.numeric())
    lines = [
        f"% {escape.one_line(table.caption)}",
        r"% Needs \usepackage{booktabs}.",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        row([column.heading for column in table.columns]),
        r"\midrule",
        *map(row, table.text()),
        r"\bottomrule",
    ]
    if partial:
        lines.append(rf"\multicolumn{{{len(alignment)}}}{{l}}{{{escape.latex(partial)}}} \\")
    path.write_text("\n".join([*lines, r"\end{tabular}", ""]), encoding="utf-8")
