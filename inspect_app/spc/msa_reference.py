"""Repeated readings of one standard of known size: the bias study and the type 1 study."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtr, stdtrit

from inspect_app.errors import InputError
from inspect_app.i18n import Message, _
from inspect_app.notes import Note

TOLERANCE_SHARE = 0.2
CAPABLE_INDEX = 1.33
ENOUGH_FOR_BIAS, ENOUGH_FOR_TYPE_1 = 10, 25


@dataclass(frozen=True)
class ReferenceStudy:
    """The bias is tested by Student's t with the sample standard deviation, as in AIAG's fourth edition."""

    values: NDArray[np.float64]
    reference: float
    mean: float
    sigma: float

    @property
    def n(self) -> int:
        return self.values.size

    @property
    def bias(self) -> float:
        return self.mean - self.reference

    @property
    def t(self) -> float:
        return self.bias * math.sqrt(self.n) / self.sigma

    @property
    def p(self) -> float:
        return float(2 * stdtr(self.n - 1, -abs(self.t)))

    @property
    def bias_interval(self) -> tuple[float, float]:
        """At 95 %."""
        half = float(stdtrit(self.n - 1, 0.975)) * self.sigma / math.sqrt(self.n)
        return self.bias - half, self.bias + half

    @property
    def biased(self) -> bool:
        return self.p < 0.05

    def cg(self, width: float) -> float:
        return TOLERANCE_SHARE * width / (6 * self.sigma)

    def cgk(self, width: float) -> float:
        return (TOLERANCE_SHARE / 2 * width - abs(self.bias)) / (3 * self.sigma)

    def capable(self, width: float) -> bool:
        return self.cgk(width) >= CAPABLE_INDEX

    def warnings(self, enough: int) -> tuple[Note, ...]:
        if self.n >= enough:
            return ()
        return (Note("few_readings", Message("This study needs at least {count} readings to be firm.", count=enough)),)


def against_reference(values: ArrayLike, reference: float) -> ReferenceStudy:
    """Study the readings of a standard whose size is `reference`. Missing readings are left out."""
    readings = np.asarray(values, dtype=float)
    readings = readings[np.isfinite(readings)]
    if readings.size < 2:
        raise InputError(_("The study needs at least two readings of the standard."))
    if np.ptp(readings) == 0:
        raise InputError(
            _(
                "Repeated readings do not differ, so the gauge's spread cannot be estimated. "
                "Its resolution is too coarse for this study: record one more digit."
            )
        )
    return ReferenceStudy(readings, reference, float(readings.mean()), float(readings.std(ddof=1)))
