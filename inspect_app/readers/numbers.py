"""A column of cells to numbers. Each distinct text is read once, and the plain ones all at once."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from inspect_app.i18n import _
from inspect_app.readers import cells
from inspect_app.readers.grid import Column, Floats, Mask, as_mask, distinct
from inspect_app.readers.model import AmbiguousError

_PLAIN = r"^-?[0-9]{1,20}(?:[.,][0-9]{1,25})?(?:[eE][+-]?[0-9]{1,2})?$"
_MAYBE_THOUSANDS = r"^-?[1-9][0-9]{0,2}[.,][0-9]{3}$"


@dataclass
class Numbers:
    """A column's values, NaN where a cell is empty or faulty."""

    values: Floats
    faults: dict[int, str] = field(default_factory=dict)
    """Row to cause."""
    dashes: int = 0
    """How many cells say in words or by a dash that nothing was measured."""


class Spellings:
    """The distinct texts of a column, each read with a decimal point and with a decimal comma."""

    def __init__(self, column: Column) -> None:
        self._column = column
        typed = column.typed
        texts = column.cells if typed is None else pc.if_else(pa.array(typed), None, column.cells)
        self.texts, self.codes = distinct(texts)
        self.point, self.comma = np.full((2, len(self.texts)), np.nan)
        self.units: NDArray[np.object_] = np.full(len(self.texts), "", object)
        self.dashes = np.zeros(len(self.texts), bool)
        self.has_comma = as_mask(pc.match_substring(self.texts, ","))
        plain = as_mask(pc.match_substring_regex(self.texts, _PLAIN))
        self._read_plain(plain)
        odd = np.flatnonzero(~plain)
        for place, text in zip(odd, self.texts.take(odd).to_pylist(), strict=True):
            if found := cells.quantity(text):
                self.point[place], self.comma[place], self.units[place] = *found[:2], found.unit or ""
            else:
                self.dashes[place] = cells.fold(text[:20]) in cells.NOT_MEASURED

    def _read_plain(self, plain: Mask) -> None:
        texts = self.texts.filter(pa.array(plain))
        values = pc.replace_substring(texts, ",", ".").cast(pa.float64()).to_numpy()
        thousands = np.where(as_mask(pc.match_substring_regex(texts, _MAYBE_THOUSANDS)), np.rint(values * 1000), np.nan)
        self.point[plain] = np.where(self.has_comma[plain], thousands, values)
        self.comma[plain] = np.where(as_mask(pc.match_substring(texts, ".")), thousands, values)

    @property
    def doubtful(self) -> Mask:
        """Texts such as 1,234, which are a number either way, but not the same one."""
        return ~np.isnan(self.point) & ~np.isnan(self.comma) & (self.point != self.comma)

    def proven_marks(self) -> set[str]:
        point, comma = ~np.isnan(self.point), ~np.isnan(self.comma)
        return {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}

    def settle(self, elsewhere: Callable[[], set[str]], likely: str, where: Callable[[int], str]) -> str | None:
        """The decimal mark by which to read the doubtful texts; None if the mark in each is a decimal one.

        `elsewhere` gives the marks that other columns prove, and `likely` those that the kind of file makes likely.
        """
        doubtful = self.doubtful
        if not doubtful.any():
            return None
        used = {"," if comma else "." for comma in set(self.has_comma[doubtful])}
        proven = self.proven_marks()
        if (
            len(proven) == 1
            and as_mask(pc.match_substring_regex(self.texts, r"^[^A-Za-z]*[0-9](\.[0-9]+,|,[0-9]+\.)[0-9]")).any()
        ):
            return proven.pop()  # 1,234.5 shows both marks at their work
        if not proven:
            hundreds = (self.point == self.comma) & (np.abs(self.point) >= 100) & (np.abs(self.point) < 1000)
            small = np.fmin(np.abs(self.point), np.abs(self.comma))[doubtful].min() < 50
            if not (hundreds.any() and small):  # 987 beside 1,234 speaks for thousands
                proven = elsewhere() or set(likely)
        if len(used) == 1 and used <= proven:
            return None
        place = int((doubtful & ~np.isin(np.where(self.has_comma, ",", "."), list(proven))).argmax())
        place = place if doubtful[place] else int(doubtful.argmax())
        raise AmbiguousError(
            _(
                "{where}: {cell} may be {small} or {large}. Name the decimal mark with --decimal.",
                where=where(int((self.codes == place).argmax())),
                cell=cells.quoted(self.texts[place].as_py()),
                small=f"{min(self.point[place], self.comma[place], key=abs):g}",
                large=f"{max(self.point[place], self.comma[place], key=abs):g}",
            ),
            "decimal",
        )

    def commonest_unit(self) -> str | None:
        named = self.units != ""
        if not named.any():
            return None
        counts = np.bincount(self.codes + 1, minlength=len(self.texts) + 1)[1:]
        return max(sorted(set(self.units[named])), key=lambda unit: counts[self.units == unit].sum())

    def cell_units(self) -> NDArray[np.object_]:
        """The unit that each cell names, or an empty text."""
        return np.append(self.units, "")[self.codes]

    def numbers(self, mark: str | None, unit: str | None = None, target: str | None = None) -> Numbers:
        """Values in `target`, of cells that are in `unit` unless they name another. With no target, as they stand."""
        if mark:
            values = (self.point if mark == "." else self.comma).copy()
        else:
            values = np.where(np.isnan(self.point) | (self.has_comma & ~np.isnan(self.comma)), self.comma, self.point)
        causes = {
            int(place): self._cause(int(place), mark) for place in np.flatnonzero(np.isnan(values) & ~self.dashes)
        }
        for named in set(self.units) if target else ():
            chosen, scale = self.units == named, cells.factor(named or unit or target or "", target or "")
            if scale is None:
                for place in np.flatnonzero(chosen):
                    cell = cells.quoted(self.texts[place].as_py())
                    causes[int(place)] = _("{cell} cannot be turned into {unit}", cell=cell, unit=target)
            values[chosen] = _scaled(values[chosen], scale)
        result = Numbers(np.append(values, np.nan)[self.codes])
        if causes:
            rows = np.flatnonzero(np.isin(self.codes, list(causes)))
            result.faults = {
                row: causes[code] for row, code in zip(rows.tolist(), self.codes[rows].tolist(), strict=True)
            }
        if self.dashes.any():
            result.dashes = int(np.append(self.dashes, False)[self.codes].sum())
        self._add_typed(result, cells.factor(unit, target) if unit and target else 1.0)
        return result

    def _add_typed(self, result: Numbers, scale: float | None) -> None:
        if self._column.typed is None:
            return
        rows = np.flatnonzero(self._column.typed & self._column.filled())
        values = self._column.cells.take(rows).cast(pa.float64()).to_numpy()
        usable = np.abs(values) < 1e100
        result.values[rows[usable]] = _scaled(values[usable], scale)
        result.faults |= {int(row): cells.not_a_number(self._column.cell(row)) for row in rows[~usable]}

    def _cause(self, place: int, mark: str | None) -> str:
        text = self.texts[place].as_py()
        if np.isnan(self.point[place]) and np.isnan(self.comma[place]):
            return cells.not_a_number(text)
        return _("{cell} is not a number with the decimal mark «{mark}»", cell=cells.quoted(text), mark=mark)


def _scaled(values: Floats, scale: float | None) -> Floats:
    """Rounding takes off the binary dust of a conversion, so that 10930 µm is the same float as 10.93 mm."""
    if scale is None:
        return np.full(len(values), np.nan)
    return values if scale == 1 else np.round(values * scale, 10)
