"""Readings, cleaned and gathered into the points of a chart."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from inspect_app.errors import InputError
from inspect_app.i18n import _

# Beyond any measurement, and small enough that squares and quotients stay finite.
LARGEST = 1e30


@dataclass(frozen=True, eq=False)
class Subgroups:
    """Point `i` holds ``values[starts[i]:starts[i] + sizes[i]]``. Without subgroups each reading is a point."""

    values: np.ndarray
    rows: np.ndarray
    """Where each of `values` stood in the input, from 0."""
    starts: np.ndarray
    sizes: np.ndarray
    numbers: np.ndarray
    """Of the points, from 1. A point with no readings is left out, and the others keep their numbers."""
    missing: int = 0
    unlabelled: int = 0

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def single(self) -> bool:
        return len(self.starts) == len(self.values)

    @cached_property
    def common_size(self) -> int | None:
        smallest = int(self.sizes.min())
        return smallest if smallest == self.sizes.max() else None

    def total(self, each: np.ndarray) -> np.ndarray:
        return each if self.single else np.add.reduceat(each, self.starts)

    @cached_property
    def means(self) -> np.ndarray:
        return self.values if self.single else self.total(self.values) / self.sizes

    @cached_property
    def ranges(self) -> np.ndarray:
        size = self.common_size
        if size is None or size > 10:
            return np.maximum.reduceat(self.values, self.starts) - np.minimum.reduceat(self.values, self.starts)
        # A few passes down the columns are several times quicker than a reduction of each short row.
        high, low = self.values[::size].copy(), self.values[::size].copy()
        for column in range(1, size):
            np.maximum(high, self.values[column::size], out=high)
            np.minimum(low, self.values[column::size], out=low)
        return high - low

    @cached_property
    def deviations(self) -> np.ndarray:
        """Sample standard deviations: exactly 0 for equal readings, and for a subgroup of one."""
        shifted = self.values - np.repeat(self.values[self.starts], self.sizes)
        shifted -= np.repeat(self.total(shifted) / self.sizes, self.sizes)
        return np.sqrt(self.total(shifted * shifted) / np.maximum(self.sizes - 1, 1))

    def only(self, chosen: np.ndarray) -> "Subgroups":
        """The points where `chosen` is true."""
        kept, sizes = np.repeat(chosen, self.sizes), self.sizes[chosen]
        return Subgroups(self.values[kept], self.rows[kept], np.cumsum(sizes) - sizes, sizes, self.numbers[chosen])


def as_numbers(values: Any) -> np.ndarray:
    """Floats, with NaN where a value is missing."""
    try:
        if isinstance(values, pd.Series | pd.DataFrame):
            values = values.to_numpy(dtype=float, na_value=np.nan)
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(_("The values must be numbers; leave a missing one empty.")) from error
    if numbers.size and max(np.fmax.reduce(numbers, axis=None), -np.fmin.reduce(numbers, axis=None)) > LARGEST:
        place = int(np.argmax(np.abs(numbers) > LARGEST)) + 1
        raise InputError(_("Value {number} is infinite or too large to be a reading.", number=place))
    return numbers


def gather(values: Any, subgroups: Any = None) -> Subgroups:
    """Gather by `subgroups`: a size, or a label for each value. The rows of a two-dimensional array are subgroups."""
    numbers = as_numbers(values)
    if numbers.ndim == 2 and subgroups is None:
        numbers, subgroups = numbers.ravel(), max(numbers.shape[-1], 1)
    if numbers.ndim != 1:
        raise InputError(_("Give the values as one column of numbers."))
    absent = np.isnan(numbers)
    missing = int(np.count_nonzero(absent))
    if missing == len(numbers):
        raise InputError(_("There are no readings to analyse."))
    rows = np.flatnonzero(~absent) if missing else np.arange(len(numbers))
    present = numbers[rows] if missing else numbers

    unlabelled = 0
    if subgroups is None or np.ndim(subgroups) == 0:
        size = _size(subgroups, len(numbers))
        if size == 1:
            starts = np.arange(len(rows)) if missing else rows
            return Subgroups(present, rows, starts, np.broadcast_to(1, len(rows)), rows + 1, missing)
        codes = rows // size
    else:
        codes, blank = _codes(subgroups, len(numbers))
        codes, unlabelled = codes[rows], int(np.count_nonzero(blank[rows]))
        if (codes[1:] < codes[:-1]).any():
            order = np.argsort(codes, kind="stable")
            codes, rows, present = codes[order], rows[order], present[order]
    starts = np.concatenate([[0], np.flatnonzero(codes[1:] != codes[:-1]) + 1])
    return Subgroups(present, rows, starts, np.diff(starts, append=len(rows)), codes[starts] + 1, missing, unlabelled)


def _size(given: Any, count: int) -> int:
    if given is None:
        return 1
    if isinstance(given, bool) or not isinstance(given, int | np.integer) or given < 1:
        raise InputError(_("A subgroup size is a whole number from 1 up, not {size}.", size=given))
    return min(int(given), count)


def _codes(labels: Any, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Number the labels in order of first appearance. A reading without one is a subgroup of its own."""
    if np.ndim(labels) != 1 or len(labels) != count:
        raise InputError(
            _(
                "Give one subgroup label for each value. Values: {values}, labels: {labels}.",
                values=count,
                labels=len(labels),
            )
        )
    codes = pd.factorize(pd.Series(labels))[0]
    blank = codes < 0
    if blank.any():
        codes = pd.factorize(np.where(blank, -1 - np.arange(count), codes))[0]
    return codes, blank
