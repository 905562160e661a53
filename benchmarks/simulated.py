"""Simulated measurement files for the benchmarks."""

from pathlib import Path

import numpy as np
import pandas as pd

PIECES_A_LOT = 1_000
# A designation with the mean and the standard deviation of its pitch diameter, in mm.
THREADS = [
    ("M12-3p(2)", 10.967, 0.0095),
    ("M12-2H5C(2)", 10.903, 0.010),
    ("M10-2r", 9.135, 0.005),
    ("Rd40-7e6e", 37.62, 0.03),
]


def write_csv(path: Path, rows: int) -> None:
    """Ten columns; lots of 1,000 pieces, of four threads in turn; a piece a minute, up to now."""
    random, index = np.random.default_rng(1), np.arange(rows)
    lot = index // PIECES_A_LOT
    names, centres, sigmas = (np.array(each)[lot % len(THREADS)] for each in zip(*THREADS, strict=True))
    pd.DataFrame(
        {
            "serial": pd.Series(index + 1).astype(str).str.zfill(7),
            "thread": names,
            "lot": "L" + pd.Series(lot).astype(str),
            "operator": np.array(["A", "B", "C"])[index // 480 % 3],
            "machine": np.array(["T-1", "T-2"])[random.integers(0, 2, rows)],
            "measured_at": pd.date_range(end=pd.Timestamp.now().floor("min"), periods=rows, freq="min"),
            "pitch_diameter": random.normal(centres, sigmas).round(4),
            "pitch_error": random.normal(0, 4, rows).round(1),
            "flank_left_error": random.normal(0, 12, rows).round().astype(int),
            "flank_right_error": random.normal(0, 12, rows).round().astype(int),
        }
    ).to_csv(path, index=False)
