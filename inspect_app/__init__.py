"""Thread inspection and SPC for QC labs. The names in `__all__` are the library; the modules below are internal."""

from typing import TYPE_CHECKING, Any

from inspect_app.errors import InputError, InspectError

if TYPE_CHECKING:
    import pandas as pd

    from inspect_app.lab import Lab
    from inspect_app.spc import analyse
    from inspect_app.threads.model import Thread

__all__ = ["InputError", "InspectError", "Lab", "analyse", "check", "limits"]


def limits(designation: str) -> "Thread":
    """The limits and sorting groups of a standard thread, in mm.

    >>> limits("M12-3p(2)").external.pitch_diameter.max
    11.005
    """
    from inspect_app import threads

    return threads.parse(designation)


def check(frame: "pd.DataFrame", thread: str | None = None, *, side: str | None = None) -> "pd.DataFrame":
    """Judge a table with the input columns; `thread` and `side` serve the rows that name none.

    The result has a row a piece, under `frame`'s index, with `verdict`, `group`, `reasons`, `warnings` and
    `virtual_pitch_diameter`. Rows that cannot be read raise `InputError`, whose `bad_rows` lists them.
    """
    from inspect_app import readers
    from inspect_app.inspection.batch import BadRowsError, Defaults, inspect
    from inspect_app.readers.model import ReadOptions
    from inspect_app.reports.pieces import public_frame

    batch = inspect(readers.read_frame(frame, ReadOptions()), Defaults(thread, side), limits)
    if batch.bad_rows:
        raise BadRowsError("", batch.bad_rows)
    return public_frame(batch.pieces).set_axis(frame.index[batch.pieces["line"].to_numpy() - 1])


def __getattr__(name: str) -> Any:
    if name == "Lab":
        from inspect_app.lab import Lab

        return Lab
    if name == "analyse":
        from inspect_app.spc import analyse

        return analyse
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
