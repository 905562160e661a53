"""Real processes, killed, crowded and starved."""

import multiprocessing
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import pytest

from inspect_app import Lab
from inspect_app.inspection.batch import Defaults
from inspect_app.lab import importing, records, upkeep
from inspect_app.selection import Selection
from tests.support import EXAMPLES, PROGRAM, run

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals, limits and users")
ROWS = 60_000


@pytest.fixture(scope="module")
def processes():
    """Children fork from a clean process that has the product loaded, which saves each of them a second."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "inspect_app.cli.inspect", "inspect_app.reports.pieces"])
    return context


@pytest.fixture(scope="module")
def big_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("big") / "big.csv"
    path.write_text("serial,thread,lot,d2\n" + "".join(f"{n},M12-3p(2),big,10.9{40 + n % 50}\n" for n in range(ROWS)))
    return path


def sound(lab):
    return upkeep.verify(lab)[1] == []


def _import_and_die(path, file, after_rows):
    lab = Lab(path)
    batch = importing.check_file(lab, file, Defaults())
    importing.store(
        lab, [batch], progress=lambda done, _all: done >= after_rows and os.kill(os.getpid(), signal.SIGKILL)
    )


def _import(path, file):
    Lab(path).import_file(file)


def test_an_import_killed_at_any_point_leaves_all_or_none(lab, big_file, processes):
    lab.import_file(EXAMPLES / "studs.csv")
    for after_rows in (1, ROWS):
        child = processes.Process(target=_import_and_die, args=(lab.path, big_file, after_rows))
        child.start()
        child.join()
        assert (child.exitcode, len(lab.pieces())) == (-signal.SIGKILL, 60)

    # The worst moment: the commit has begun to write into the file itself.
    size = lab.path.stat().st_size
    child = processes.Process(target=_import, args=(lab.path, big_file))
    child.start()
    while lab.path.stat().st_size == size and child.is_alive():
        pass
    child.kill()
    child.join()
    survived = len(lab.pieces()) - 60
    assert survived in (0, ROWS)
    assert lab.import_file(big_file).added == ROWS - survived
    assert sound(lab)


def _write(path, station, start):
    lab = Lab(path)
    start.wait()
    for number in range(10):
        lab.record(thread="M12-3p(2)", lot="shared", serial=f"{station}-{number}", pitch_diameter=10.95)
        if number == 5:
            lab.import_file(EXAMPLES / "studs.csv")


def test_eight_writers_a_reader_and_a_backup_lose_and_double_nothing(lab, processes, tmp_path):
    start = processes.Barrier(9, timeout=120)
    writers = [processes.Process(target=_write, args=(lab.path, station, start)) for station in range(8)]
    for writer in writers:
        writer.start()
    start.wait()
    seen, backups = [], []
    while any(writer.is_alive() for writer in writers):
        with lab.store.reading():
            seen.append(len(lab.pieces()))
            assert records.tally(lab, Selection())[0] == seen[-1]
        assert len(lab.pieces(lot="A17")) in (0, 60)
        if seen[-1] and len(backups) < 2:
            backups.append(tmp_path / f"backup-{len(backups)}.db")
            upkeep.backup(lab, backups[-1])
    assert [writer.exitcode for writer in writers] == [0] * 8
    assert seen == sorted(seen)
    assert sorted(lab.pieces(lot="shared")["serial"]) == [f"{s}-{n}" for s in range(8) for n in range(10)]
    assert len(lab.pieces(lot="A17")) == 60
    assert backups
    assert all(sound(Lab(path)) for path in [lab.path, *backups])


def _record_one(path, started):
    started.set()
    Lab(path).record(thread="M12-3p(2)", pitch_diameter=10.95)


def test_the_bench_waits_out_a_long_write(lab, processes):
    lab.pieces()
    started = processes.Event()
    station = processes.Process(target=_record_one, args=(lab.path, started))
    with closing(sqlite3.connect(lab.path, isolation_level=None)) as holder:
        holder.execute("BEGIN EXCLUSIVE")
        station.start()
        assert started.wait(120)
        time.sleep(5.5)  # Python's sqlite3 gives up after five seconds unless told otherwise.
        assert station.is_alive()
    station.join()
    assert (station.exitcode, len(lab.pieces())) == (0, 1)


def test_a_full_disk_changes_nothing(lab, big_file):
    import resource

    lab.import_file(EXAMPLES / "studs.csv")
    before = lab.path.read_bytes()
    room = len(before) + 100_000

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    result = subprocess.run([*PROGRAM, "import", big_file], preexec_fn=limit_file_size, capture_output=True, text=True)
    assert (result.returncode, "disk is full" in result.stderr, "Traceback" in result.stderr) == (2, True, False)
    assert (len(lab.pieces()), lab.path.read_bytes() == before) == (60, True)


def _import_without_rights(folder, results):
    # Loads all that the command needs while the code can still be read.
    run("import", folder / "holes.csv", "--db", folder / "other.db")
    if os.geteuid() == 0:
        os.setuid(65534)
    results.put(run("import", folder / "holes.csv", "--db", folder / "lab.db"))


def test_a_read_only_file_changes_nothing(processes):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o777)
        shutil.copy(EXAMPLES / "holes.csv", folder)
        lab = Lab(folder / "lab.db")
        lab.import_file(EXAMPLES / "studs.csv")
        lab.path.chmod(0o444)
        before, results = lab.path.read_bytes(), processes.Queue()
        child = processes.Process(target=_import_without_rights, args=(folder, results))
        child.start()
        result = results.get(timeout=120)
        child.join()
        assert (result.status, "read-only" in result.err, lab.path.read_bytes() == before) == (2, True, True)
