"""A gauge study of any kind, together with the limits and groups that the gauge is to judge."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from inspect_app.notes import Note
from inspect_app.spc.msa import CrossedStudy, percent_of, rating
from inspect_app.spc.msa_reference import ENOUGH_FOR_BIAS, ENOUGH_FOR_TYPE_1, ReferenceStudy
from inspect_app.spc.msa_sorting import Missorting, missorting

Kind = Literal["crossed", "type1", "bias"]


@dataclass(frozen=True)
class GaugeStudy:
    kind: Kind
    result: CrossedStudy | ReferenceStudy
    tolerance: float | None = None
    edges: tuple[float, ...] = ()
    """The lower limit, any group boundaries and the upper limit, where they are known."""
    unit: str = ""
    source: str = ""
    thread: str = ""
    instrument: str = ""
    notices: tuple[Note, ...] = ()
    """What was noticed in getting the readings."""

    @property
    def gauge_sigma(self) -> float:
        return self.result.grr if isinstance(self.result, CrossedStudy) else self.result.sigma

    @property
    def group_width(self) -> float | None:
        """Of the narrowest sorting group."""
        return round(min(high - low for low, high in pairwise(self.edges)), 9) if len(self.edges) > 2 else None

    @property
    def missorting_even(self) -> Missorting | None:
        """For sizes spread evenly over the tolerance. An R&R study does not see a bias, so it is taken as zero."""
        bias = self.result.bias if isinstance(self.result, ReferenceStudy) else 0.0
        return missorting(self.edges, self.gauge_sigma, bias) if self.edges else None

    @property
    def missorting_parts(self) -> Missorting | None:
        """For a process with the mean and spread of the study's own parts, if they are near the limits at all."""
        if not self.edges or not isinstance(self.result, CrossedStudy) or self.result.part == 0:
            return None
        mean = float(self.result.layout.values.mean())
        if not self.edges[0] <= mean <= self.edges[-1]:
            return None
        return missorting(self.edges, self.gauge_sigma, process=(mean, self.result.part))

    @property
    def warnings(self) -> tuple[Note, ...]:
        if isinstance(self.result, CrossedStudy):
            return self.notices + self.result.warnings
        return self.notices + self.result.warnings(ENOUGH_FOR_TYPE_1 if self.kind == "type1" else ENOUGH_FOR_BIAS)

    @property
    def rating(self) -> str:
        """Against the narrowest width that the gauge must resolve; without limits, against the study's variation."""
        width = self.group_width or self.tolerance
        if isinstance(self.result, CrossedStudy):
            return rating(percent_of(width, self.result.grr) if width else self.result.percent_grr)
        passed = self.result.capable(width) if self.kind == "type1" and width else not self.result.biased
        return "acceptable" if passed else "unacceptable"
