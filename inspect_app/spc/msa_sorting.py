"""What a gauge's error does to sorting: the shares of pieces that it puts in a wrong group, scraps or passes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

POINTS_PER_CLASS = 20_000


@dataclass(frozen=True)
class Missorting:
    """Shares of all the pieces measured."""

    wrong_group: float
    """Within the tolerance and accepted, but into another group than their own."""
    good_rejected: float
    bad_accepted: float


def missorting(
    edges: Sequence[float], gauge_sigma: float, bias: float = 0.0, process: tuple[float, float] | None = None
) -> Missorting:
    """Integrate a normal gauge error over the pieces' true sizes.

    `edges` are the lower limit, the group boundaries and the upper limit. The true sizes are normal, with the mean
    and standard deviation in `process`, or else spread evenly between the limits.
    """
    bounds = np.array([-np.inf, *edges, np.inf])
    if process is None:
        cumulative = np.clip((bounds - edges[0]) / (edges[-1] - edges[0]), 0, 1)
    else:
        cumulative = ndtr((bounds - process[0]) / process[1])
    steps = (np.arange(POINTS_PER_CLASS) + 0.5) / POINTS_PER_CLASS
    # Rows: where a piece truly is (under, each group, over). Columns: where it is read.
    joint = np.zeros((len(edges) + 1, len(edges) + 1))
    for row, share in enumerate(np.diff(cumulative)):
        sizes = _quantiles(cumulative[row] + share * steps, edges, process)
        read_below = ndtr((np.array(edges)[:, None] - sizes - bias) / gauge_sigma).mean(axis=1)
        joint[row] = share * np.diff([0, *read_below, 1])
    good = joint[1:-1, 1:-1]
    return Missorting(
        wrong_group=float((good - np.diag(np.diag(good))).sum()),
        good_rejected=float(joint[1:-1, [0, -1]].sum()),
        bad_accepted=float(joint[[0, -1], 1:-1].sum()),
    )


def _quantiles(
    shares: NDArray[np.float64], edges: Sequence[float], process: tuple[float, float] | None
) -> NDArray[np.float64]:
    if process is None:
        return edges[0] + shares * (edges[-1] - edges[0])
    return process[0] + process[1] * ndtri(shares)
