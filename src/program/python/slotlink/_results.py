"""What the commands return, and reading it from their files."""

from __future__ import annotations

import csv
import html
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Table = dict[str, list[Any]]

# A node named 0042, or a digest of digits alone, is still text.
_TEXT_COLUMNS = {"node", "name", "ended", "digest", "problem", "command"}


def read_table(path: Path) -> Table:
    """A list for each column. A column is numbers if all its cells are, and an empty cell is None."""
    with path.open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    table = {}
    for place, name in enumerate(map(_text, header)):
        cells = [row[place] for row in rows]
        for convert in (_text,) if name in _TEXT_COLUMNS else (int, float, _text):
            try:
                table[name] = [convert(cell) if cell else None for cell in cells]
                break
            except ValueError:
                continue
    return table


def _text(cell: str) -> str:
    """Takes off the mark that keeps a spreadsheet from running the text."""
    return cell[1:] if cell[:1] == "'" and cell[1:].lstrip()[:1] in tuple("=+-@") else cell


@dataclass(frozen=True)
class _WithReport:
    summary: dict[str, Any]
    """What the command prints with `--json`."""
    report: str = field(repr=False)
    """The page, as HTML. A notebook shows it."""

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and script apart from the notebook's.
        page = html.escape(self.report)
        return f'<iframe sandbox="allow-scripts allow-downloads" width="100%" height="700" srcdoc="{page}"></iframe>'


@dataclass(frozen=True)
class Run(_WithReport):
    """One run. Each table maps a column's name to its values, as `pandas.DataFrame` takes it."""

    slots: Table = field(repr=False)
    nodes: Table = field(repr=False)
    figures: Table = field(repr=False)
    """Each node's figures in each slot. It is empty unless they were asked for."""


@dataclass(frozen=True)
class Sweep(_WithReport):
    """A study: a row for each run, and a row for each combination."""

    runs: Table = field(repr=False)
    groups: Table = field(repr=False)


@dataclass(frozen=True)
class Plan(_WithReport):
    """A schedule. Its scores are in `summary["scores"]`."""


@dataclass(frozen=True)
class Verdict:
    """What was proved."""

    passes: bool
    summary: dict[str, Any] = field(repr=False)
    """What the command prints with `--json`."""

    def _repr_html_(self) -> str:
        details = html.escape(json.dumps(self.summary, indent=2))
        return f"<details><summary>{'pass' if self.passes else 'FAIL'}</summary><pre>{details}</pre></details>"
