import itertools

import pandas as pd
import pytest

STUD = "M12-3p(2)"


@pytest.fixture
def store(lab, tmp_path):
    """Import pieces, a minute apart and after all earlier ones."""
    files = itertools.count()

    def store(pitch_diameter, thread=STUD, lot="A", **columns):
        number = next(files)
        times = pd.date_range(
            pd.Timestamp("2026-03-02") + pd.Timedelta(days=number), periods=len(pitch_diameter), freq="min"
        )
        path = tmp_path / f"pieces-{number}.csv"
        frame = pd.DataFrame(
            {"pitch_diameter": pitch_diameter, "thread": thread, "lot": lot, "measured_at": times, **columns}
        )
        frame.to_csv(path, index=False)
        lab.import_file(path)
        return path

    return store


@pytest.fixture
def steady():
    """24 readings about 10.960 whose moving ranges are all 0.002, so sigma is 0.002 / 1.128. No rule is broken."""
    return [10.960, 10.962, 10.960, 10.958] * 6
