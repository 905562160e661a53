"""Capability and performance indices with their 95 % intervals, and parts per million outside the limits."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.spc.distribution import POOR_FIT, Fit
from inspect_app.spc.sigma import Sigma
from inspect_app.spc.subgroups import LARGEST

CONFIDENCE = 0.95
INDICES = ("cp", "cpk", "pp", "ppk", "cpm")
_TAIL = (1 - CONFIDENCE) / 2


@dataclass(frozen=True)
class Specification:
    lsl: float | None = None
    usl: float | None = None
    target: float | None = None

    @classmethod
    def checked(cls, lsl: Any, usl: Any, target: Any) -> "Specification":
        """The target is the middle of the tolerance unless it is given."""
        lsl, usl, target = (_limit(each) for each in (lsl, usl, target))
        if lsl is not None and usl is not None:
            if lsl >= usl:
                raise InputError(
                    _(
                        "The lower limit, {lsl}, must be below the upper limit, {usl}. Are they swapped?",
                        lsl=lsl,
                        usl=usl,
                    )
                )
            target = (lsl + usl) / 2 if target is None else target
        if target is not None and ((lsl is not None and target < lsl) or (usl is not None and target > usl)):
            raise InputError(
                _(
                    "The target, {target}, is outside the limits. It is the size aimed at, not the Cpk required.",
                    target=target,
                )
            )
        return cls(lsl, usl, target)

    @property
    def limited(self) -> bool:
        return self.lsl is not None or self.usl is not None

    @property
    def width(self) -> float | None:
        return None if self.lsl is None or self.usl is None else self.usl - self.lsl

    def nearest(self, center: float, reach_down: float, reach_up: float) -> float:
        """The room between `center` and the nearer limit, in units of the process's reach to that side."""
        below = math.inf if self.lsl is None else (center - self.lsl) / reach_down
        return min(below, math.inf if self.usl is None else (self.usl - center) / reach_up)


def _limit(given: Any) -> float | None:
    try:
        if given is None or abs(float(given)) <= LARGEST:
            return None if given is None else float(given)
    except (TypeError, ValueError):
        pass
    raise InputError(
        _("A limit or target must be a finite number, not {value}. Leave out one that does not apply.", value=given)
    )


@dataclass(frozen=True)
class Index:
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Ppm:
    below: float | None
    above: float | None

    @property
    def total(self) -> float:
        return (self.below or 0.0) + (self.above or 0.0)

    def to_dict(self) -> dict[str, float | None]:
        return {**asdict(self), "total": self.total}


@dataclass(frozen=True)
class Percentile:
    """Indices from the 0.135, 50 and 99.865 % points of a fitted distribution (ISO 22514-2)."""

    fit: Fit
    distance: float
    """Anderson-Darling's A² of the fit."""
    points: tuple[float, float, float]
    pp: float | None
    ppk: float
    expected: Ppm

    @property
    def fits(self) -> bool:
        return self.distance < POOR_FIT

    def to_dict(self) -> dict[str, Any]:
        return {
            "distribution": self.fit.name,
            "parameters": self.fit.parameters,
            "statistic": self.distance,
            "fits": self.fits,
            "points": list(self.points),
            "pp": self.pp,
            "ppk": self.ppk,
            "ppm": self.expected.to_dict(),
        }


@dataclass(frozen=True)
class Capability:
    """An index is None where a limit that it needs is not set, or its sigma is 0."""

    cp: Index | None
    cpk: Index | None
    pp: Index | None
    ppk: Index | None
    cpm: Index | None
    observed: Ppm
    expected_within: Ppm | None
    expected_overall: Ppm | None
    percentile: Percentile | None

    def to_dict(self) -> dict[str, Any]:
        shares = {name: getattr(self, name) for name in ("observed", "expected_within", "expected_overall")}
        return {
            **{name: asdict(index) if (index := getattr(self, name)) else None for name in INDICES},
            "ppm": {name: share.to_dict() if share else None for name, share in shares.items()},
            "percentile": self.percentile.to_dict() if self.percentile else None,
        }


def capability(
    values: np.ndarray,
    mean: float,
    within: Sigma,
    overall: Sigma,
    limits: Specification,
    fitted: tuple[Fit, float] | None,
) -> Capability:
    n = len(values)
    observed = Ppm(
        None if limits.lsl is None else 1e6 * int(np.count_nonzero(values < limits.lsl)) / n,
        None if limits.usl is None else 1e6 * int(np.count_nonzero(values > limits.usl)) / n,
    )
    return Capability(
        cp=potential(within, limits),
        cpk=critical(mean, within, n, limits),
        pp=potential(overall, limits),
        ppk=critical(mean, overall, n, limits),
        cpm=taguchi(mean, within, n, limits),
        observed=observed,
        expected_within=_normal_ppm(mean, within.value, limits),
        expected_overall=_normal_ppm(mean, overall.value, limits),
        percentile=_percentile(*fitted, limits) if fitted else None,
    )


def potential(sigma: Sigma, limits: Specification) -> Index | None:
    """Cp or Pp."""
    if limits.width is None or not sigma.value:
        return None
    return _chi_square(limits.width / (6 * sigma.value), sigma.degrees_of_freedom)


def critical(mean: float, sigma: Sigma, n: int, limits: Specification) -> Index | None:
    """Cpk or Ppk, with Bissell's interval."""
    if not sigma.value or not limits.limited:
        return None
    value = limits.nearest(mean, 3 * sigma.value, 3 * sigma.value)
    reach = -float(ndtri(_TAIL)) * math.sqrt(1 / (9 * n) + value**2 / (2 * sigma.degrees_of_freedom))
    return Index(value, value - reach, value + reach)


def taguchi(mean: float, sigma: Sigma, n: int, limits: Specification) -> Index | None:
    """Cpm, with Boyles' interval.

    His n (1 + a²)² / (1 + 2a²) degrees of freedom take sigma to have n of its own. With the estimator's in their
    place the interval keeps its 95 % for ranges too, where his covers as little as 87 %.
    """
    if limits.width is None or limits.target is None or not sigma.value:
        return None
    offset = ((mean - limits.target) / sigma.value) ** 2
    freedom = (1 + offset) ** 2 / (1 / sigma.degrees_of_freedom + 2 * offset / n)
    return _chi_square(limits.width / (6 * sigma.value * math.sqrt(1 + offset)), min(freedom, 1e15))


def _chi_square(value: float, freedom: float) -> Index:
    low, high = (value * math.sqrt(chdtri(freedom, tail) / freedom) for tail in (1 - _TAIL, _TAIL))
    return Index(value, low, high)


def _normal_ppm(mean: float, sigma: float, limits: Specification) -> Ppm | None:
    if not sigma:
        return None
    return Ppm(
        None if limits.lsl is None else 1e6 * float(ndtr((limits.lsl - mean) / sigma)),
        None if limits.usl is None else 1e6 * float(ndtr((mean - limits.usl) / sigma)),
    )


def _percentile(fit: Fit, distance: float, limits: Specification) -> Percentile | None:
    with np.errstate(over="ignore"):
        low, median, high = (fit.quantile(share) for share in (0.00135, 0.5, 0.99865))
    if not (high < LARGEST and min(median - low, high - median) > 1 / LARGEST):
        return None
    expected = Ppm(
        None if limits.lsl is None else 1e6 * float(fit.cdf(limits.lsl)),
        None if limits.usl is None else 1e6 * float(1 - fit.cdf(limits.usl)),
    )
    pp = None if limits.width is None else limits.width / (high - low)
    return Percentile(
        fit, distance, (low, median, high), pp, limits.nearest(median, median - low, high - median), expected
    )
