"""A simulated lab to try the product on. Nothing here was measured."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from inspect_app.drafts import draft_of
from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.inspection.batch import Defaults
from inspect_app.lab import Lab, gauges, importing, monitoring
from inspect_app.lab.core import IS_DEMO, data_folder
from inspect_app.readers.model import Readings

# Eight rules give most stable lots of 125 a false alarm; with this seed the first two have none.
_SEED = 217


@dataclass(frozen=True)
class _Run:
    """The centre, spread and drift of the pitch diameter are shares of its tolerance."""

    thread: str
    lot: str
    pieces: int
    days_ago: int
    centre: float
    sigma: float
    drift: float = 0.0
    side: str | None = None
    subgroup: int | None = None
    scatter: float = 1.0
    """Widens the pitch and flank errors."""


_RUNS = (
    _Run("M12-3p(2)", "S-101", 125, 12, 0.50, 0.085),
    _Run("M12-2H5C(2)", "H-201", 120, 9, 0.56, 0.11),
    _Run("M12-3p(2)", "S-102", 125, 6, 0.48, 0.09),
    _Run("M16-3n(3)", "S-301", 90, 5, 0.44, 0.12, scatter=2.6),
    _Run("M16-2H4C(3)", "H-302", 90, 4, 0.52, 0.10),
    _Run("Rd40-7e6e", "R-401", 60, 3, 0.45, 0.09),
    _Run("S45°200x12", "B-501", 30, 2, 0.45, 0.08, side="external"),
    _Run("M10-2r", "S-601", 80, 1, 0.33, 0.06, subgroup=4),
    _Run("M12-3p(2)", "S-103", 125, 0, 0.42, 0.085, drift=0.52),
)


def _simulate(lab: Lab, run: _Run, random: np.random.Generator, now: datetime) -> Readings:
    (side,) = (each for each in lab.limits(run.thread).sides if run.side in (None, each.side))
    low, high = (limit / 1e6 for limit in side.pitch_diameter.limits_nm)
    index = np.arange(run.pieces)
    # The tool holds its size for the first two fifths of the lot, and then wears.
    wear = run.drift * np.clip((index / run.pieces - 0.4) / 0.6, 0, None)
    share = random.normal(run.centre + wear, run.sigma)
    start = now - timedelta(days=run.days_ago, minutes=2 * run.pieces)
    pieces = pd.DataFrame(
        {
            "line": index + 2,
            "serial": [f"{number + 1:03}" for number in index],
            "operator": np.where(index < run.pieces // 2, "A", "B"),
            "machine": np.where(index // 5 % 2, "T-2", "T-1"),
            "instrument": "MVM-25" if side.side == "external" else "NI-18",
            "measured_at": pd.date_range(start, periods=run.pieces, freq="2min", unit="us"),
            "pitch_diameter": (low + share * (high - low)).round(3),
            "pitch_error": random.normal(0, 3.0 * run.scatter, run.pieces).round(),
            "flank_left_error": random.normal(1, 8 * run.scatter, run.pieces).round(),
            "flank_right_error": random.normal(-2, 8 * run.scatter, run.pieces).round(),
        }
    )
    if run.subgroup:
        pieces["subgroup"] = [f"{run.lot}/{number // run.subgroup + 1}" for number in index]
    return Readings(f"simulated-{run.lot}.csv", "", pieces)


def _gauge_study(random: np.random.Generator, now: datetime) -> Readings:
    """Three appraisers measure ten studs three times each."""
    trial, appraiser, part = np.indices((3, 3, 10)).reshape(3, -1)
    sizes = np.linspace(7.259, 7.289, 10)[random.permutation(10)][part] + np.array([0, 0.0005, -0.0003])[appraiser]
    pieces = pd.DataFrame(
        {
            "line": np.arange(len(part)) + 2,
            "serial": [f"{number + 1:02}" for number in part],
            "operator": np.array(["A", "B", "C"])[appraiser],
            "instrument": "MVM-25",
            "measured_at": pd.Timestamp(now - timedelta(days=14))
            + pd.to_timedelta(30 * trial + 10 * appraiser + part, "min"),
            "pitch_diameter": random.normal(sizes, 0.0009).round(4),
        }
    )
    return Readings("simulated-RR-1.csv", "", pieces)


def fill(lab: Lab) -> None:
    random, now = np.random.default_rng(_SEED), datetime.now().replace(second=0, microsecond=0)
    with lab.store.writing():
        lab.save_setting(IS_DEMO, True)
        for run in _RUNS:
            batch = importing.check(lab, _simulate(lab, run, random, now), Defaults(run.thread, run.side, run.lot))
            importing.store(lab, [batch])
        importing.store(lab, [importing.check(lab, _gauge_study(random, now), Defaults("M8-3p(2)", lot="RR-1"))])
        gauges.seed_demo(lab)
        monitoring.seed_demo(lab)


def prepare(path: str | None, reset: bool) -> Lab:
    """The demo's lab, filled if it is new. What a user has added to it stays, and real records are never touched."""
    lab = Lab(path or data_folder() / "demo.db")
    if lab.path.exists():
        if not lab.is_demo():
            raise InputError(_("{path} is a real lab's database. Give the demo a new file, or no --db.", path=lab.path))
        if not reset:
            return lab
        lab.path.replace(lab.path.with_name(f"{lab.path.name}.{datetime.now():%Y%m%d-%H%M%S}.backup"))
    # Built aside, so that an interrupted start does not leave an empty database that passes for a real one.
    with draft_of(lab.path) as draft:
        fill(Lab(draft))
    return lab
