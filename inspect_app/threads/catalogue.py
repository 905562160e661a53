"""What can be picked: families of threads, their sizes and fields, and the fits that a side takes part in."""

from inspect_app.i18n import N_
from inspect_app.threads import buttress, general_metric, interference, round_thread
from inspect_app.threads.designation import parse, valid
from inspect_app.threads.metric_size import coarse_pitches_nm, size_text
from inspect_app.threads.model import SIDES, Side, Thread

FAMILIES = {
    "interference": N_("Metric, interference fits (ГОСТ 4608-81)"),
    "metric": N_("Metric, general (ГОСТ 16093)"),
    "round": N_("Round (СТ СЭВ 3962-83)"),
    "buttress": N_("Buttress 45° (ГОСТ 13535-87)"),
    "special_buttress": N_("Special buttress 45° (ГОСТ 13535-87)"),
}
"""Each family's code, and its name to be passed through `_`."""
_USUAL_SIZES = {
    "interference": "M12",
    "metric": "M12",
    "round": "Rd40",
    "buttress": "S 45° 200x12",
    "special_buttress": "Спец. S 900x56x45°",
}


def sizes(family: str) -> list[str]:
    """Sizes as designations write them. A buttress size is already a whole designation."""
    if family == "interference":
        return [size_text(*size) for size in interference.sizes_nm()]
    if family == "metric":
        found = {*coarse_pitches_nm().items(), *interference.sizes_nm()}
        return [size_text(*size) for size in sorted(found, key=lambda size: (size[0], -size[1]))]
    if family == "round":
        return [f"Rd{row['d_mm']}" for row in round_thread.sizes()]
    variant = buttress.SPECIAL if family == "special_buttress" else buttress.ORDINARY
    return [variant.text(*size) for size in variant.sizes_nm()]


def fields(family: str, size: str) -> list[str]:
    """The fits, then the single fields, that this size has. A buttress size has none."""
    prefix = f"{size}-"
    return [each.removeprefix(prefix) for each in valid([prefix + field for field in _fields(family)])]


def designations(family: str) -> list[str]:
    """Every size of the family with every field of `fields`."""
    if not _fields(family):
        return sizes(family)
    return [f"{size}-{field}" for size in sizes(family) for field in fields(family, size)]


def locate(thread: Thread) -> tuple[str, str | None, str | None]:
    """The family, size and field under which a standard thread is listed; None for a part that is not."""
    family = "interference" if thread.standard == interference.STANDARD else thread.profile.kind
    size, _dash, field = thread.designation.partition("-")
    if size not in sizes(family):
        return family, None, None
    return family, size, field if field in fields(family, size) else None


def pick(family: str, size: str | None = None, field: str | None = None) -> str:
    """A designation of the family, keeping as much of the choice as is valid."""
    size = size or _USUAL_SIZES[family]
    known = fields(family, size)
    if not known:
        return size
    return (valid([f"{size}-{each}" for each in _respelled(field)]) or [f"{size}-{known[0]}"])[0]


def _respelled(field: str | None) -> list[str]:
    """With another pitch, the same field of ГОСТ 4608-81 may take the other of C and D."""
    return [field, field.replace("C", "D"), field.replace("D", "C")] if field else []


def mates(designation: str) -> list[str]:
    """The standard fits that a side takes part in, the usual one first. A fit or a buttress size gives itself."""
    thread = parse(designation)
    if len(thread.sides) == 2:
        return [thread.designation]
    side = thread.sides[0]
    size, field, *length = thread.designation.split("-")
    other: Side = "internal" if side.side == "external" else "external"
    if thread.profile.kind == "round":
        partners = sorted(round_thread.listed_fields(other), key=lambda each: abs(int(each[0]) - int(field[0])))
    else:
        partners = [*general_metric.FIELDS[other][:2], *_interference_fields(other)]
        partners.sort(key=lambda each: interference.owns(each) != interference.owns(field))
    fits = [f"{partner}/{field}" if other == "internal" else f"{field}/{partner}" for partner in partners]
    return valid(["-".join([size, fit, *length]) for fit in fits])


def _interference_fields(side: Side) -> list[str]:
    if side == "external":
        return [*(fit["external"] for fit in interference.fits()), *interference.UNSORTED]
    holes = [fit["internal_P_over_1.25"] for fit in interference.fits()] + ["5H5C"]
    return [hole.replace("C", letter) for hole in holes for letter in "CD"]


def _fields(family: str) -> list[str]:
    if family == "interference":
        studs, holes = (_interference_fields(side) for side in SIDES)
        return [*(f"{hole}/{stud}" for stud in studs for hole in holes), *studs, *holes]
    if family == "metric":
        return [
            "6H/6g",
            "6H/6h",
            "4H5H/4h",
            "7H/8g",
            *(field for side in SIDES for field in general_metric.FIELDS[side]),
        ]
    if family == "round":
        fits = ["7H6H/7e6e", "7H6H/7h6h", "8H7H/8e7e", "8H7H/8h7h", "6H5H/6h4h", "5H3H/6h4h"]
        return [*fits, *(field for side in SIDES for field in round_thread.listed_fields(side))]
    return []
