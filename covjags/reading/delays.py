"""A delay from its SPEC: presets, distributions and tables, joined by "+"."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from covjags.inputs.delay import TO_DEATH, Delay, is_named, named_delay, tabulated_delay
from covjags.reading import words
from covjags.reading.numbers import decimal
from covjags.reading.settings import Reading
from covjags.reading.to_cells.formats import Readable
from covjags.reading.to_table.header import find_tables
from covjags.reading.to_table.table import Table
from covjags.reading.to_table.times import as_days
from covjags.support.arrays import Floats
from covjags.support.errors import InputError
from covjags.support.files import PathLike
from covjags.support.text import listed, quoted

_DAYS = words.Vocabulary(f"{words.DAY.terms} delay lag")
_PROBABILITY = words.Vocabulary("p prob* proportion pmf density weight share fraction percent* %")

MOST_TERMS = 10
_WANTED = {
    "--report-delay": "the lag from death to report, as in `--report-delay gamma:mean=4,sd=3`",
    "--signal-delay": "the delay from infection to the signal, as in "
    "`--signal-delay gamma:mean=12,sd=6`",
    "--generation-time": "the time from one infection to the next, as in "
    "`--generation-time gamma:mean=5,sd=2`, or a disease's name alone",
    "--incubation": "the delay from infection to onset, as in `--incubation gamma:mean=6,sd=3`, "
    "or a disease's name alone",
}

type DelayLike = PathLike | Delay | ArrayLike


def read_delay(spec: DelayLike) -> Delay:
    """Return the delay that a SPEC describes, as in "isaric+gamma:mean=3,sd=2" or "delay.csv".

    An array holds the probabilities of 0, 1, 2... days, and a pandas Series has days as its index.
    """
    if isinstance(spec, Delay):
        return spec
    if isinstance(spec, os.PathLike):
        return _from_file(spec)
    if not isinstance(spec, str):
        return _from_array(spec)
    first, *others = (_from_term(term, spec) for term in _terms(spec))
    return sum(others, first)


def read_other_delay(spec: DelayLike, flag: str) -> Delay:
    """Return the delay given to a flag that does not ask for the time from infection to death."""
    try:
        delay = read_delay(spec)
    except InputError as error:
        raise InputError(f"`{flag}`: {error.marked}") from None
    for term in (term for term in delay.terms if term in TO_DEATH):
        raise InputError(
            f"`{flag}`: the preset {term} runs from infection all the way to death. "
            f"Give {_WANTED[flag]}."
        )
    return delay


def _from_array(values: ArrayLike) -> Delay:
    try:
        probabilities = np.asarray(values, dtype=float)
        (length,) = probabilities.shape
        days = np.asarray(values.index if isinstance(values, pd.Series) else range(length), float)
    except (TypeError, ValueError):
        raise InputError(
            f"The delay is this {type(values).__name__}, which cannot be used. Give a SPEC such as "
            "'gamma:mean=18,sd=8', or a flat array of the probabilities of 0, 1, 2... days."
        ) from None
    used = (probabilities != 0) | (days <= 0)
    return tabulated_delay("array", days[used], probabilities[used])


def _terms(spec: str) -> list[str]:
    """Split at each "+" that is not part of a number or of a file's name."""
    pieces: list[str] = spec.split("+")
    terms: list[str] = []
    while pieces:
        if len(terms) == MOST_TERMS or len(pieces) > 10 * MOST_TERMS:
            raise InputError(
                f"The delay {quoted(spec)} has more than {MOST_TERMS} terms. "
                "Give fewer, or a table of days and probabilities."
            )
        files = (n for n in range(len(pieces), 1, -1) if exists("+".join(pieces[:n]).strip()))
        length = next(files, 1)
        while length < len(pieces) and is_named(pieces[0]):
            if not re.search(r"([=~]\s*|[\d.][eE])$", pieces[length - 1]):
                break
            length += 1
        terms.append("+".join(pieces[:length]).strip())
        pieces = pieces[length:]
    return terms


def exists(path: str) -> bool:
    try:
        return bool(path) and Path(path).exists()
    except OSError:  # too long to be a name
        return False


def _from_term(term: str, spec: str) -> Delay:
    if not term:
        raise InputError(
            f"The delay {spec!r} is empty, or has an empty term. Give a preset, a distribution "
            "or a file, as in isaric+gamma:mean=3,sd=2."
        )
    return _from_file(term) if exists(term) and not is_named(term) else named_delay(term)


def one_table(source: Readable, reading: Reading) -> Table:
    """Return the table in a file or a frame, which may not be a workbook of several."""
    (table, *others), _ = find_tables(source, reading)
    if others:
        sheets = listed(quoted(each.cells.sheet) for each in (table, *others))
        remedy = f"Choose among {sheets}, with `--sheet NAME`."
        remedy = remedy if reading.line_list else "Save the table by itself."
        raise InputError(f"{table.cells.file}: several sheets hold tables. {remedy}")
    return table


def numeric_columns(table: Table) -> list[int]:
    percentages = [c for c in table.down if any(text.endswith("%") for text in table.sample[c])]
    return sorted({*table.holding("number"), *percentages})


def days_in(table: Table, columns: list[int]) -> Floats:
    """Return a row of days since 1970 for each column, with NaN for a cell that has no date."""
    cells = table.cells
    codes, texts = cells.distinct(*columns)  # together, so that they agree on day and month

    def place(text: int) -> str:
        return cells.place(int(np.argmax(codes == text)) % len(cells))

    days, _, _ = as_days(texts, "date", table.date_format, place, cells.day_zero)
    return days[codes].reshape(len(columns), -1)


def _from_file(path: PathLike) -> Delay:
    table = one_table(path, Reading())
    columns = _columns(table)
    rows = [
        [row[column].removesuffix("%").strip() for column in columns] for row in table.cells.rows()
    ]
    values = np.array([[decimal(text) for text in row] for row in rows])
    totals = np.array([words.TOTALS.equals(day) for day, _ in rows])
    used = np.isfinite(values).any(axis=1) & ~totals
    table.check_widths(used)
    for row in np.flatnonzero(used & np.isnan(values).any(axis=1))[:1]:
        raise InputError(
            f"{table.cells.place(row)}: found {quoted(rows[row][0])} and {quoted(rows[row][1])}. "
            "Give a number of days and its probability."
        )
    delay = tabulated_delay(os.fspath(path), values[used, 0], values[used, 1])
    return replace(delay, files=(Path(path),))


def _columns(table: Table) -> tuple[int, int]:
    """Return the column of days and the column of probabilities."""
    numeric = numeric_columns(table)
    if len(numeric) > 2:  # leave out row numbers
        numeric = [column for column in numeric if table.headings[column]]
    days = [column for column in numeric if _DAYS.within(table.headings[column])]
    days = [c for c in days if not _PROBABILITY.within(table.headings[c])] or numeric[:1]
    rest = [column for column in numeric if column not in days[:1]]
    if len(rest) > 1:
        rest = [c for c in rest if _PROBABILITY.within(table.headings[c])]
        rest = [c for c in rest if not words.CUMULATIVE.within(table.headings[c])]
    if len(rest) != 1:
        raise InputError(
            f"{table.cells}: found {table.names(table.down)}. A delay table needs two columns of "
            "numbers, as in day,probability."
        )
    return days[0], rest[0]
