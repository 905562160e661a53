"""How tightly the two sides of a fit go together."""

from dataclasses import dataclass

from inspect_app.threads.model import Thread


@dataclass(frozen=True)
class Interference:
    """On the pitch diameter, between like groups or, with no `group`, over the whole fit. Negative is clearance."""

    group: str | None
    min_nm: int
    max_nm: int


def interference(thread: Thread) -> tuple[Interference, ...]:
    """One entry a sorting group, one in all for an unsorted fit, and none for a single side."""
    if thread.external is None or thread.internal is None:
        return ()
    stud, hole = thread.external.pitch_diameter, thread.internal.pitch_diameter
    if stud.groups:
        return tuple(
            Interference(outer.name, outer.min_nm - inner.max_nm, outer.max_nm - inner.min_nm)
            for outer, inner in zip(stud.groups, hole.groups, strict=True)
        )
    (stud_min, stud_max), (hole_min, hole_max) = stud.limits_nm, hole.limits_nm
    return (Interference(None, stud_min - hole_max, stud_max - hole_min),)
