#!/usr/bin/env python3
"""Set up .venv beside this file if it needs it, then run inspect-app or its tests.

python run.py demo            the dashboard on a simulated lab
python run.py test [OPTIONS]  the tests; options go to pytest
python run.py setup           only install, with the development tools
python run.py COMMAND ...     any inspect-app command; see python run.py --help
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# Each installs all that the ones before it do.
EXTRAS = ["", "[test]", "[dev]"]


def install(extra: str) -> None:
    recipe = hashlib.sha256(os.fsencode(ROOT))
    for name in ("pyproject.toml", "constraints.txt"):
        recipe.update((ROOT / name).read_bytes())
    stamp = ENVIRONMENT / "installed.txt"
    enough = [recipe.hexdigest() + each for each in EXTRAS[EXTRAS.index(extra) :]]
    if PYTHON.exists() and stamp.exists() and stamp.read_text() in enough:
        return
    print(f"Installing into {ENVIRONMENT}. This takes a few minutes, once.", file=sys.stderr)
    if not (PYTHON.exists() and stamp.exists()) and subprocess.call([sys.executable, "-m", "venv", str(ENVIRONMENT)]):
        sys.exit("Python could not make a virtual environment. On Debian and Ubuntu, install python3-venv.")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", f".{extra}"]
    if subprocess.call([*pip, "--constraint", "constraints.txt"], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed: see pip's message above. Check the network, then run this again.")
    stamp.write_text(recipe.hexdigest() + extra)


def run(arguments: list[str], folder: Path | None = None) -> int:
    command = [str(PYTHON), "-m", *arguments]
    if os.name != "nt":
        # In this process's place, so that whoever stops this script stops the program.
        os.chdir(folder or ".")
        os.execv(PYTHON, command)
    try:
        return subprocess.call(command, cwd=folder)
    except KeyboardInterrupt:
        return 130


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what an older Python meets first
        sys.exit(f"inspect-app needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if not arguments:
        print(__doc__)
        return 0
    install({"test": "[test]", "setup": "[dev]"}.get(arguments[0], ""))
    if arguments[0] == "setup":
        return 0
    if arguments[0] == "test":
        workers = str(min(os.cpu_count() or 1, 4))
        return run(["pytest", "--numprocesses", workers, "--dist", "loadfile", *arguments[1:]], ROOT)
    return run(["inspect_app", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
