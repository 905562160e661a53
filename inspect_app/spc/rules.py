"""Run rules over whole columns. A rule marks the point that completes its pattern and each one that continues it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inspect_app.errors import InputError
from inspect_app.i18n import N_, _


class Zones:
    """Where points lie against the centre line, in their own standard errors."""

    def __init__(self, values: np.ndarray, center: float | np.ndarray, error: float | np.ndarray) -> None:
        self.values, self.center, self.error = values, center, error
        # Means that are equal on paper differ in their last bits; they must still tie, and sit on a line.
        self.slack = 8 * float(np.spacing(np.max(np.abs(center)) + 3 * np.max(error)))
        self._beyond: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def beyond(self, sigmas: int) -> tuple[np.ndarray, np.ndarray]:
        """The points above, and those below, the zone of that half-width."""
        if sigmas not in self._beyond:
            reach = sigmas * self.error + self.slack
            self._beyond[sigmas] = self.values > self.center + reach, self.values < self.center - reach
        return self._beyond[sigmas]

    @cached_property
    def steps(self) -> tuple[np.ndarray, np.ndarray]:
        """The points higher, and those lower, than the one before."""
        change = np.zeros_like(self.values)
        np.subtract(self.values[1:], self.values[:-1], out=change[1:])
        return change > self.slack, change < -self.slack


def _in_a_row(holds: np.ndarray, length: int) -> np.ndarray:
    """True where `holds` has been true for `length` points. The span doubles with each pass."""
    span = 1
    while span < length:
        shift = min(span, length - span)
        longer = np.zeros_like(holds)
        np.logical_and(holds[shift:], holds[:-shift], out=longer[shift:])
        holds, span = longer, span + shift
    return holds


def _all_but_one(holds: np.ndarray, window: int) -> np.ndarray:
    count = holds.astype(np.uint8)
    for shift in range(1, window):
        count[shift:] += holds[:-shift].view(np.uint8)
    return holds & (count >= window - 1)


def _either(pattern: Callable[[np.ndarray, int], np.ndarray], sides: tuple[np.ndarray, ...], length: int) -> np.ndarray:
    return pattern(sides[0], length) | pattern(sides[1], length)


def _alternating(zones: Zones) -> np.ndarray:
    up, down = zones.steps
    turns = np.zeros_like(up)
    turns[1:] = (up[1:] & down[:-1]) | (down[1:] & up[:-1])
    return _in_a_row(turns, 12)


def _mixture(zones: Zones) -> np.ndarray:
    return _in_a_row(np.logical_or(*zones.beyond(1)), 8) & ~_either(_in_a_row, zones.beyond(1), 8)


@dataclass(frozen=True)
class Rule:
    wording: str
    find: Callable[[Zones], np.ndarray]
    needs_zones: bool = False
    """It assumes a symmetric, continuous statistic, so it is not applied to counts."""


_LIMITS = Rule(N_("a point beyond a control limit"), lambda zones: np.logical_or(*zones.beyond(3)))
_TWO_OF_THREE = Rule(
    N_("2 of 3 points beyond 2σ on one side"), lambda zones: _either(_all_but_one, zones.beyond(2), 3), True
)
_FOUR_OF_FIVE = Rule(
    N_("4 of 5 points beyond 1σ on one side"), lambda zones: _either(_all_but_one, zones.beyond(1), 5), True
)

FAMILIES = {
    "nelson": {
        1: _LIMITS,
        2: Rule(
            N_("9 points in a row on one side of the centre line"), lambda zones: _either(_in_a_row, zones.beyond(0), 9)
        ),
        3: Rule(N_("6 points in a row rising or falling"), lambda zones: _either(_in_a_row, zones.steps, 5)),
        4: Rule(N_("14 points in a row alternating up and down"), _alternating),
        5: _TWO_OF_THREE,
        6: _FOUR_OF_FIVE,
        7: Rule(
            N_("15 points in a row within 1σ"), lambda zones: _in_a_row(~np.logical_or(*zones.beyond(1)), 15), True
        ),
        8: Rule(N_("8 points in a row beyond 1σ, on both sides"), _mixture, True),
    },
    "western-electric": {
        1: _LIMITS,
        2: _TWO_OF_THREE,
        3: _FOUR_OF_FIVE,
        4: Rule(
            N_("8 points in a row on one side of the centre line"), lambda zones: _either(_in_a_row, zones.beyond(0), 8)
        ),
    },
}
_SPELLING = re.compile(r"(?:(?P<we>western[-_ ]?electric|western|weco|we)|nelson)?[:\s]*(?P<numbers>[\d,;\s-]*)")


@dataclass(frozen=True)
class RuleSet:
    family: str
    numbers: tuple[int, ...]

    def __str__(self) -> str:
        """The spelling that `choose` reads back."""
        return f"{self.family}:{','.join(map(str, self.numbers))}" if self.numbers else "none"

    def wording(self, number: int) -> str:
        return _("Rule {number}: {pattern}", number=number, pattern=_(FAMILIES[self.family][number].wording))

    def for_counts(self) -> "RuleSet":
        return RuleSet(self.family, tuple(n for n in self.numbers if not FAMILIES[self.family][n].needs_zones))

    def limits_only(self) -> "RuleSet":
        return RuleSet(self.family, tuple(n for n in self.numbers if n == 1))

    def broken(self, zones: Zones) -> dict[int, np.ndarray]:
        """For each rule, the places (from 0) of the points that break it."""
        return {number: np.flatnonzero(FAMILIES[self.family][number].find(zones)) for number in self.numbers}


def choose(rules: str | Iterable[int] | None) -> RuleSet:
    """Read ``nelson``, ``western-electric``, ``none``, Nelson's numbers (``1,2,5-6``) or ``we:1,4``."""
    if rules is None:
        rules = "nelson"
    text = rules.strip().lower() if isinstance(rules, str) else ",".join(map(str, rules)) or "none"
    if text == "none":
        return RuleSet("nelson", ())
    if match := _SPELLING.fullmatch("nelson" if text == "all" else text):
        family = "western-electric" if match["we"] else "nelson"
        spans = [re.fullmatch(r"(\d)(?:-(\d))?", part) for part in re.findall(r"[^,;\s]+", match["numbers"])]
        runs = [range(int(span[1]), int(span[2] or span[1]) + 1) if span else range(0) for span in spans]
        numbers = set().union(*runs) or set(FAMILIES[family])
        if all(runs) and numbers <= set(FAMILIES[family]):
            return RuleSet(family, tuple(sorted(numbers)))
    raise InputError(
        _(
            "Unknown rules: {rules}. Use nelson (1-8), western-electric (1-4), none, or a choice such as 1,2,5 or "
            "we:1,4.",
            rules=text,
        )
    )
