"""Tables of numbers."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symrel.compiler.needs import levels_for
from symrel.display import in_notebook
from symrel.errors import ModelError, SymrelError, require_known
from symrel.isolation import isolated
from symrel.limits import require
from symrel.model.levels import two_state
from symrel.model.scalars import brief, is_formula, text
from symrel.model.tree import System, SystemLike
from symrel.model.values import Values, depends_on_time, substitute
from symrel.numerics.evaluator import numeric
from symrel.numerics.times import round_times
from symrel.quantities import QUANTITIES, curves

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*(e[-+]?\d+)?|inf)")


@dataclass(frozen=True)
class Table:
    """Named columns and rows of cells, as ``table`` and ``sweep`` give them.

    ``print`` aligns it, and ``to_csv``, ``to_markdown`` and ``symrel.latex`` write it out.
    ``to_pandas`` gives a ``DataFrame``.

    Attributes
    ----------
    columns
        The headings.
    rows
        A tuple of cells for each row.
    digits
        How many digits of its mpmath numbers are right.

    Notes
    -----
    CSV has every digit of each float. Text that a spreadsheet would run, such as ``=A1``, gets a
    leading ``'`` there.

    Examples
    --------
    >>> from symrel import Table
    >>> print(Table(("n", "R"), ((1, 0.9), (2, 0.99))))
    n     R
    1   0.9
    2  0.99
    """

    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]
    digits: int | None = None

    def to_csv(self) -> str:
        """The table as CSV, with every digit. Text that a spreadsheet would run stays text.

        >>> print(Table(("case", "R"), (("=1+1", 0.1 + 0.2),)).to_csv(), end="")
        case,R
        '=1+1,0.30000000000000004
        """
        output = io.StringIO()
        for row in self.texts(every_digit=True):
            # The writer quotes a cell with a line end only if that is part of its terminator.
            line = io.StringIO()
            csv.writer(line, lineterminator="\r\n").writerow(map(_inert, row))
            output.write(line.getvalue()[:-2] + "\n")
        return output.getvalue()

    def to_markdown(self) -> str:
        """The table in Markdown.

        >>> print(Table(("t", "R"), ((1, 2 / 3),)).to_markdown(), end="")
        |   t |            R |
        | --: | -----------: |
        |   1 | 0.6666666667 |
        """
        header, *body = _aligned([[_escaped(cell) for cell in row] for row in self.texts()], 3)
        rule = ["-" * (len(cell) - 1) + ":" for cell in header]
        return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *body))

    def to_pandas(self) -> Any:
        """The table as a ``DataFrame``, where pandas is installed. mpmath numbers stay such."""
        try:
            import pandas
        except ImportError:
            raise SymrelError("to_pandas needs pandas, which isn't installed.") from None
        return pandas.DataFrame(list(self.rows), columns=list(self.columns))

    @isolated
    def texts(self, *, every_digit: bool = False) -> list[list[str]]:
        """The header and each row as text. Floats get ten digits, unless all are asked for."""
        rows = (self.columns, *self.rows)
        return [[_text(cell, self.digits, every_digit) for cell in row] for row in rows]

    def __str__(self) -> str:
        return "\n".join("  ".join(row) for row in _aligned(self.texts(), 0))

    _repr_latex_ = in_notebook


@isolated
def table(
    system: SystemLike,
    times: Any = None,
    values: Values | None = None,
    *,
    quantities: str | Sequence[str] = ("reliability",),
    level: int | None = None,
    critical: int | None = None,
    digits: int | None = None,
) -> Table:
    """A ``Table`` of the system's curves, with a row for each time.

    Parameters
    ----------
    system
        A multi-state system gets a column for each level.
    times
        By default, ten to twenty round ones that cover the system's life.
    values
        A number for each symbol, or for its name.
    quantities
        One or more of ``"reliability"``, ``"unreliability"``, ``"density"``, ``"hazard"``,
        ``"mean_residual_life"``, ``"availability"``, ``"unavailability"``, ``"risk"`` and
        ``"mean_capacity"``.
    level
        One level of a multi-state system, in place of all.
    critical
        The critical state, which the risk needs.
    digits
        With it, the results are mpmath numbers that are right to that many digits.

    Examples
    --------
    >>> from symrel import Exponential, table
    >>> print(table(Exponential(0.5), [0, 2], quantities=["reliability", "hazard"]))
    t   reliability  hazard
    0             1     0.5
    2  0.3678794412     0.5
    """
    system = substitute(system, values)
    names = [quantities] if isinstance(quantities, str) else list(quantities)
    wanted = [column for name in names for column in _columns(system, name, level, critical)]
    if not wanted:
        raise ModelError("A table needs at least one quantity.")
    if times is None and depends_on_time(system):
        times = round_times(two_state(system, level))
    if times is not None:
        times = _listed(times)

    columns = {} if times is None else {"t": times}
    for heading, shown, quantity in wanted:
        numbers = getattr(numeric(shown, digits=digits), quantity)(times)
        columns[heading] = np.atleast_1d(numbers).tolist()
    return Table(tuple(columns), tuple(zip(*columns.values(), strict=True)), digits)


def _columns(
    system: System, quantity: str, level: int | None, critical: int | None
) -> list[tuple[str, System, str]]:
    """Each column's heading, its two-state system and the evaluator's method."""
    require_known(quantity, curves(), f"A table has no quantity {brief(quantity)}", "It can hold")
    method, levels = QUANTITIES[quantity].made_of, levels_for(quantity, system, level, critical)
    heading = quantity if method or level is not None or levels == [None] else quantity + "(u={})"
    return [(heading.format(u), two_state(system, u), method or quantity) for u in levels]


def _listed(times: Any) -> list[Any]:
    if isinstance(times, range):
        require("rows", len(times), "The table has too many rows", "Take a longer step.")
    is_lazy = hasattr(times, "__next__")
    array = np.atleast_1d(np.asarray(list(times) if is_lazy else times, dtype=object))
    if array.ndim > 1:
        raise ModelError(f"The times of a table must be one list, not of shape {array.shape}.")
    require("rows", len(array), "The table has too many rows", "Take a longer step.")
    return [time.item() if isinstance(time, np.generic) else time for time in array]


def _text(cell: Any, digits: int | None, every_digit: bool) -> str:
    if isinstance(cell, float):
        return float.__repr__(cell) if every_digit else f"{cell:.{min(digits or 10, 15)}g}"
    if type(cell).__name__ == "mpf":
        import mpmath

        return mpmath.nstr(cell, digits or 15).lstrip("+")
    # str refuses a whole number that is longer than sys.get_int_max_str_digits().
    is_exact = type(cell) is int or (is_formula(cell) and cell.is_Rational)
    return text(cell) if is_exact else str(cell)


def _aligned(rows: list[list[str]], least: int) -> list[list[str]]:
    widths = [max(least, *map(len, column)) for column in zip(*rows, strict=True)]
    return [[cell.rjust(width) for cell, width in zip(row, widths, strict=True)] for row in rows]


def _inert(cell: str) -> str:
    runs = cell.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if runs else cell


def _escaped(cell: str) -> str:
    return re.sub(r"([\\`*\[\]<>|$&~]|\b_|_\b)", r"\\\1", " ".join(cell.split()))
