"""`inspect-app import` beside a bare pandas.read_csv + to_sql of the same file: python benchmarks/importing.py

Each is a new process on a new database, timed from start to exit; they take turns. Needs Linux or macOS.
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

REPEATS = 9
BARE = """
import sqlite3, sys, pandas
with sqlite3.connect(sys.argv[2]) as connection:
    pandas.read_csv(sys.argv[1]).to_sql("pieces", connection, index=False)
"""
# A child's peak memory starts from its parent's, so the file is made in a process of its own.
MAKE = "import simulated, sys; simulated.write_csv(sys.argv[1], int(sys.argv[2]))"


def measure(command: list[str | Path]) -> tuple[float, float]:
    """Seconds, and peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _pid, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def compare(folder: Path, rows: int) -> None:
    file, database = folder / "pieces.csv", folder / "lab.db"
    subprocess.run([sys.executable, "-c", MAKE, file, str(rows)], cwd=Path(__file__).parent, check=True)
    ours: list[str | Path] = [sys.executable, "-m", "inspect_app", "import", file, "--db", database]
    commands: dict[str, list[str | Path]] = {
        "bare pandas": [sys.executable, "-c", BARE, file, database],
        "import": ours,
    }
    runs: dict[str, list[tuple[float, float]]] = {name: [] for name in commands}
    for _repeat in range(REPEATS):
        for name, command in commands.items():
            database.unlink(missing_ok=True)
            runs[name].append(measure(command))
    runs["import again"] = [measure(ours)]
    bare = statistics.median(seconds for seconds, _memory in runs["bare pandas"])
    for name, results in runs.items():
        times, memories = zip(*results, strict=True)
        median = statistics.median(times)
        print(
            f"{rows:>9,} rows  {name:<13}{median:6.2f} s ({min(times):.2f} to {max(times):.2f})"
            f"  {median / bare:5.2f} x  {max(memories):5.0f} MB"
        )
    print(f"{rows:>9,} rows  database {database.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    # As pip does on installing, and has done for pandas.
    compileall.compile_dir(Path(__file__).parents[1] / "inspect_app", quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        for size in (100_000, 1_000_000):
            compare(Path(scratch), size)
