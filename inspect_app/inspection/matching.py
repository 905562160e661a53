"""Studs and holes of like groups go together (ГОСТ 4608-81, 5.3): pairs in stock, and pairs to expect."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.threads.fits import interference
from inspect_app.threads.model import NM_PER_MM, Side, Thread, ThreadSide

SHIFT_STEP_MM = 0.0001
# A shift that gains less than one pair in ten thousand is not worth resetting a machine.
NEGLIGIBLE_GAIN = 1e-4
SIMULATED_PIECES = 200_000
SEED = 4608

Bin = tuple[str | None, int, int]
"""One side of a group: its name, and its smallest and largest pitch diameter in nanometres."""


@dataclass(frozen=True)
class MatingGroup:
    """The pitch diameters, smallest and largest, that go together. An unsorted fit is one group without a name."""

    name: str | None
    external_nm: tuple[int, int]
    internal_nm: tuple[int, int]
    interference_nm: tuple[int, int]
    """Least and greatest; a clearance is negative."""

    def bin(self, side: Side) -> Bin:
        return self.name, *(self.external_nm if side == "external" else self.internal_nm)


@dataclass(frozen=True)
class Fit:
    designation: str
    external: ThreadSide
    internal: ThreadSide
    groups: tuple[MatingGroup, ...]

    @property
    def external_edges(self) -> list[float]:
        return _edges([group.external_nm for group in self.groups])

    @property
    def internal_edges(self) -> list[float]:
        return _edges([group.internal_nm for group in self.groups])


@dataclass(frozen=True)
class GroupStock:
    group: MatingGroup
    external: int
    internal: int

    @property
    def pairs(self) -> int:
        return min(self.external, self.internal)


@dataclass(frozen=True)
class Stock:
    """The accepted pieces that have not been issued."""

    fit: Fit
    groups: tuple[GroupStock, ...]
    held_external: int = 0
    held_internal: int = 0
    """Pieces that cannot be paired: coated ones in a sorted fit, and those judged by other limits and outside these."""

    @property
    def pairs(self) -> int:
        return sum(group.pairs for group in self.groups)


@dataclass(frozen=True)
class Piece:
    inspection_id: int
    lot: str | None
    serial: str | None
    pitch_diameter_nm: int


@dataclass(frozen=True)
class Pair:
    group: str | None
    external: Piece
    internal: Piece

    @property
    def interference_nm(self) -> int:
        return self.external.pitch_diameter_nm - self.internal.pitch_diameter_nm


@dataclass(frozen=True)
class PickList:
    """A proposal until it is issued, which gives it a number."""

    fit: str
    pairs: tuple[Pair, ...]
    number: int | None = None
    issued_at: datetime | None = None
    issued_by: str = ""
    order: str = ""
    changed: tuple[int, ...] = ()
    """The pairs, from 1, with a piece that has been voided, corrected or judged otherwise since the issue."""


@dataclass(frozen=True)
class Process:
    """The pitch diameters that a process makes, in mm, taken as normal."""

    mean: float
    sigma: float
    n: int | None = None
    """The readings behind the estimate; None where the figures were given."""


@dataclass(frozen=True)
class Outcome:
    """Shares by group of the studs and of the holes, when as many of one are made as of the other."""

    external: tuple[float, ...]
    internal: tuple[float, ...]

    @property
    def external_scrap(self) -> float:
        return max(0.0, 1 - sum(self.external))

    @property
    def internal_scrap(self) -> float:
        return max(0.0, 1 - sum(self.internal))

    @property
    def pairs(self) -> float:
        return sum(map(min, self.external, self.internal))


@dataclass(frozen=True)
class Prediction:
    external: Process
    internal: Process
    now: Outcome
    shift: float
    """The smallest move of the studs' mean, in mm, that gives the most pairs."""
    shifted: Outcome
    simulated_now: Outcome
    simulated_shifted: Outcome


def fit_of(thread: Thread) -> Fit:
    external, internal = thread.external, thread.internal
    if external is None or internal is None:
        raise InputError(
            _(
                "{designation} is one side only. Give a fit, the hole's field first, such as M12-2H5C(2)/3p(2).",
                designation=thread.designation,
            )
        )
    studs, holes = _ranges_nm(external), _ranges_nm(internal)
    if len(studs) != len(holes):
        raise InputError(
            _(
                "The two sides of {designation} are not sorted into the same number of groups, "
                "so they cannot be paired.",
                designation=thread.designation,
            )
        )
    groups = tuple(
        MatingGroup(tight.group, stud, hole, (tight.min_nm, tight.max_nm))
        for tight, stud, hole in zip(interference(thread), studs, holes, strict=True)
    )
    return Fit(thread.designation, external, internal, groups)


def share_out(count: int, available: Sequence[int]) -> list[int]:
    """Take `count` pairs from the groups in proportion to what each has (largest remainders), or all that there are."""
    total = sum(available)
    if count >= total:
        return list(available)
    taken = [count * pairs // total for pairs in available]
    by_remainder = sorted(range(len(available)), key=lambda group: -(count * available[group] % total))
    for group in by_remainder[: count - sum(taken)]:
        taken[group] += 1
    return taken


def pair_up(group: str | None, studs: Sequence[Piece], holes: Sequence[Piece]) -> list[Pair]:
    """Smallest with smallest, which of all pairings keeps the interferences closest together."""
    by_size = attrgetter("pitch_diameter_nm", "inspection_id")
    ranked = zip(sorted(studs, key=by_size), sorted(holes, key=by_size), strict=True)
    return [Pair(group, stud, hole) for stud, hole in ranked]


def predict(fit: Fit, external: Process, internal: Process) -> Prediction:
    holes = _shares(fit.internal_edges, internal.mean, internal.sigma)
    shift = _best_shift(fit.external_edges, external, holes)

    def expected(move: float) -> Outcome:
        studs = _shares(fit.external_edges, external.mean + move, external.sigma)
        return Outcome(tuple(studs.tolist()), tuple(holes.tolist()))

    moved = Process(external.mean + shift, external.sigma)
    simulated = _simulate(fit, external, internal), _simulate(fit, moved, internal)
    return Prediction(external, internal, expected(0), shift, expected(shift), *simulated)


def pairs_by_shift(fit: Fit, prediction: Prediction, shifts: ArrayLike) -> NDArray[np.float64]:
    """The share of pairs for each move of the studs' mean."""
    return _pairs(fit.external_edges, prediction.external, np.array(prediction.now.internal), shifts)


def _ranges_nm(side: ThreadSide) -> list[tuple[int, int]]:
    diameter = side.pitch_diameter
    return [(group.min_nm, group.max_nm) for group in diameter.groups] or [diameter.limits_nm]


def _edges(ranges_nm: Sequence[tuple[int, int]]) -> list[float]:
    return [ranges_nm[0][0] / NM_PER_MM, *(high / NM_PER_MM for _low, high in ranges_nm)]


def _shares(edges: Sequence[float], mean: ArrayLike, sigma: float) -> NDArray[np.float64]:
    return np.diff(ndtr((np.array(edges) - np.asarray(mean)[..., None]) / sigma))


def _pairs(edges: Sequence[float], studs: Process, holes: ArrayLike, shifts: ArrayLike) -> NDArray[np.float64]:
    return np.minimum(_shares(edges, studs.mean + np.asarray(shifts), studs.sigma), holes).sum(axis=-1)


def _best_shift(edges: Sequence[float], studs: Process, holes: NDArray[np.float64]) -> float:
    """Try every step across the tolerance: the curve has corners and can have several peaks."""
    first, last = (round((edge - studs.mean) / SHIFT_STEP_MM) for edge in (edges[0], edges[-1]))
    shifts = np.append(np.arange(first, last + 1), 0) * SHIFT_STEP_MM
    pairs = _pairs(edges, studs, holes, shifts)
    best = shifts[pairs >= pairs.max() - NEGLIGIBLE_GAIN]
    return round(float(best[np.abs(best).argmin()]), 6)


def _simulate(fit: Fit, external: Process, internal: Process) -> Outcome:
    """Make pieces at random and sort them: a check on the formulas that shares nothing with them."""
    random = np.random.default_rng(SEED)

    def sort(process: Process, edges: Sequence[float]) -> tuple[float, ...]:
        counts = np.histogram(random.normal(process.mean, process.sigma, SIMULATED_PIECES), edges)[0]
        return tuple((counts / SIMULATED_PIECES).tolist())

    return Outcome(sort(external, fit.external_edges), sort(internal, fit.internal_edges))
