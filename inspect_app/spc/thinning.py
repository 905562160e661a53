"""Which points of a long series to draw."""

import numpy as np

STRETCHES = 700
MOST_SIGNALS = 3_500
_SIGNAL_STRETCHES = 400


def thin(series: list[np.ndarray], signals: np.ndarray) -> np.ndarray:
    """The places, in order, of under 5,000 points: the ends, each stretch's highest and lowest, and the signals.

    `signals` has a bit for each rule that a point breaks. Past `MOST_SIGNALS` their marks would lie on top of one
    another, so one stands for all of the same rule in its stretch, which is about two pixels wide.
    """
    count, stretches = len(signals), STRETCHES // len(series)
    if count <= 2 * stretches:
        return np.arange(count)
    kept = [np.array([0, count - 1]), *(_extremes(values, stretches) for values in series)]
    if np.count_nonzero(signals) <= MOST_SIGNALS:
        kept.append(np.flatnonzero(signals))
    else:
        for bit in range(8):
            places = np.flatnonzero(signals & (1 << bit))
            kept.append(places[np.diff(places * _SIGNAL_STRETCHES // count, prepend=-1) > 0])
    return np.unique(np.concatenate(kept))


def _extremes(values: np.ndarray, stretches: int) -> np.ndarray:
    width = -(-len(values) // stretches)
    table = np.pad(values, (0, -len(values) % width), constant_values=np.nan).reshape(-1, width)
    absent, firsts = np.isnan(table), np.arange(len(table)) * width
    lowest, highest = np.where(absent, np.inf, table).argmin(axis=1), np.where(absent, -np.inf, table).argmax(axis=1)
    return np.concatenate([firsts + lowest, firsts + highest])
