"""A drawing's own limits: a plain document, as TOML or JSON gives it, checked and turned into a `Thread`.

Labs store these documents, so a key never changes its meaning. docs/standards.md lists them.
"""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from typing import Any

from inspect_app.errors import InputError
from inspect_app.i18n import Message, _
from inspect_app.threads import interference, profiles
from inspect_app.threads.designation import LONGEST, parse, valid
from inspect_app.threads.model import NM_PER_MM, SIDES, Diameter, Profile, Side, Thread, ThreadSide
from inspect_app.threads.round_thread import ASSUMED_SIZES

Table = Mapping[str, Any]

DIAMETERS = ("major_diameter", "pitch_diameter", "minor_diameter")
STANDARD = "drawing"
"""The `standard` of a specification with no base; one with a base has ``drawing + <the base's standard>``."""
LARGEST_FILE = 100_000

_SIDE_KEYS = (*DIAMETERS, "total_tolerance", "pitch_error_um", "flank_error_arcmin", "form_error_um", "coated_limit")
_SYMBOLS: dict[str, tuple[str, ...]] = {
    "metric": ("d", "d2", "d1", "D", "D2", "D1"),
    "round": ("d", "d2", "d3", "D4", "D2", "D1"),
}
_BUTTRESS_SYMBOLS = ("d", "d2", "d3", "D", "D2", "D1")
_LARGEST_MM = 5000


class Fault(InputError):
    """A fault under one key, such as ``external.pitch_diameter.max``, which a form can name by its own label."""

    def __init__(self, place: str, problem: str) -> None:
        self.place, self.problem = place, f"{problem.removesuffix('.')}."
        super().__init__(f"{place}: {self.problem}" if place else self.problem)


def read(content: bytes) -> dict[str, Any]:
    """The document in a TOML file, as Notepad or any other editor saves it."""
    if len(content) > LARGEST_FILE:
        raise InputError(_("This file is too large to be a specification."))
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        return tomllib.loads(content.decode(encoding))
    except UnicodeDecodeError:
        raise InputError(_("Save the specification in UTF-8.")) from None
    except (ValueError, RecursionError) as error:
        text = _(
            "This is not a TOML file: {cause}. Numbers take a decimal point, and text takes quotes.", cause=str(error)
        )
        raise InputError(text) from None


def build(document: Table) -> Thread:
    """The thread that `document` describes, under its name. Raises `InputError` naming the key at fault."""
    document = _table(document, "", ("name", "description", "base", "profile", *SIDES))
    name = _name(document.get("name"))
    if not isinstance(document.get("description", ""), str):
        raise Fault("description", _("must be text"))
    if ("base" in document) == ("profile" in document):
        raise InputError(_('Give either "base", a standard designation to override, or a "profile" of your own.'))
    if not any(document.get(side) for side in SIDES):
        raise InputError(_("Give at least one limit of the external or the internal thread."))
    base = _standard_base(document["base"]) if "base" in document else _bare_thread(document)
    standard = f"{STANDARD} + {base.standard}" if "base" in document else STANDARD
    sides: dict[Side, ThreadSide] = {}
    for side in SIDES:
        if original := getattr(base, side):
            overridden = _side(original, _table(document.get(side, {}), side, _SIDE_KEYS), name)
            sides[side] = replace(overridden, designation=name, standard=standard)
        elif side in document:
            raise Fault(side, _("{base} does not have this side", base=base.designation))
    if len({len(side.pitch_diameter.groups) for side in sides.values()}) > 1:
        raise InputError(_("Both sides need the same number of sorting groups, as like groups are assembled together."))
    remarks = (Message("A drawing's own limits, over those of {base}.", base=base.designation),) * ("base" in document)
    return replace(
        base,
        designation=name,
        standard=standard,
        external=sides.get("external"),
        internal=sides.get("internal"),
        remarks=remarks + tuple(each for each in base.remarks if each == ASSUMED_SIZES),
    )


def _table(value: object, place: str, keys: Iterable[str]) -> Table:
    known = ", ".join(keys)
    if not isinstance(value, Mapping):
        raise Fault(place, _("must be a table with the keys {keys}", keys=known))
    for key in value:
        if key not in keys:
            raise Fault(f"{place}.{key}".lstrip("."), _("unknown key; the keys here are {keys}", keys=known))
    return value


def _number(value: object, place: str, largest: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value <= largest:
        raise Fault(place, _("must be a number over 0 and up to {largest}", largest=float(largest)))
    return value


def _length_nm(value: object, place: str, unit_nm: int = NM_PER_MM, largest_nm: int = _LARGEST_MM * NM_PER_MM) -> int:
    return max(1, round(Decimal(str(_number(value, place, largest_nm / unit_nm))) * unit_nm))


def _name(value: object) -> str:
    name = " ".join(value.split()) if isinstance(value, str) else ""
    if not 0 < len(name) <= LONGEST or not name.isprintable():
        raise Fault("name", _("must be text of 1 to {longest} characters", longest=LONGEST))
    if standard := valid([name]):
        raise Fault("name", _("this reads as the standard thread {thread}; choose another name", thread=standard[0]))
    return name


def _standard_base(designation: object) -> Thread:
    if not isinstance(designation, str):
        raise Fault("base", _("must be text"))
    try:
        return parse(designation)
    except InputError as error:
        raise Fault("base", str(error)) from None


def _bare_thread(document: Table) -> Thread:
    """The stated profile with its nominal diameters and, as yet, no limits."""
    given = _table(document["profile"], "profile", ("kind", "diameter", "pitch", "starts"))
    kind, starts = given.get("kind"), given.get("starts", 1)
    if not isinstance(kind, str) or kind not in profiles.SHAPES:
        raise Fault("profile.kind", _("must be one of {choices}", choices=", ".join(profiles.SHAPES)))
    diameter_nm = _length_nm(given.get("diameter"), "profile.diameter")
    pitch_nm = _length_nm(given.get("pitch"), "profile.pitch", largest_nm=diameter_nm // 2)
    most_starts = diameter_nm // pitch_nm
    if type(starts) is not int or not 1 <= starts <= most_starts:
        raise Fault("profile.starts", _("must be a whole number from 1 to {largest}", largest=most_starts))
    profile = profiles.profile(kind, pitch_nm, pitch_nm * starts)
    nominal = profiles.nominal(kind, diameter_nm, pitch_nm)
    external, internal = (_bare_side(side, profile, nominal) if side in document else None for side in SIDES)
    return Thread("", STANDARD, profile, external, internal, profiles.metric_elements(pitch_nm) * (kind == "metric"))


def _bare_side(side: Side, profile: Profile, nominal: profiles.Nominal) -> ThreadSide:
    symbols = _SYMBOLS.get(profile.kind, _BUTTRESS_SYMBOLS)
    sizes_nm = (*nominal[:3], nominal.internal_major, nominal.pitch_diameter, nominal.internal_minor)
    start, source = 0 if side == "external" else 3, Message("Not limited by the drawing")
    major, pitch, minor = (Diameter(symbols[at], sizes_nm[at], None, None, source) for at in range(start, start + 3))
    return ThreadSide("", side, STANDARD, profile, major, pitch, minor)


def _side(base: ThreadSide, given: Table, name: str) -> ThreadSide:
    source = Message("Specification {name}", name=name)
    major, pitch, minor = (_diameter(base, key, given.get(key), source) for key in DIAMETERS)
    if pitch.min_nm is None or pitch.max_nm is None:
        raise Fault(f"{base.side}.pitch_diameter", _("needs both its limits"))
    total = given.get("total_tolerance", not pitch.groups)
    if not isinstance(total, bool):
        raise Fault(f"{base.side}.total_tolerance", _("must be true or false"))
    side = replace(base, major_diameter=major, pitch_diameter=pitch, minor_diameter=minor, total_tolerance=total)
    return _with_own_checks(_with_derived_limits(side, base.pitch_diameter), given, source)


def _with_derived_limits(side: ThreadSide, base: Diameter) -> ThreadSide:
    """The form error and the coated limit are defined by the pitch diameter's limits, so they follow them."""
    if side.form_error_limit_nm is None or side.coated_limit_nm is None:
        return side
    end = side.side == "external"
    return replace(
        side,
        form_error_limit_nm=interference.form_error_limit_nm(*side.pitch_diameter.limits_nm),
        coated_limit_nm=side.coated_limit_nm + side.pitch_diameter.limits_nm[end] - base.limits_nm[end],
    )


def _with_own_checks(side: ThreadSide, given: Table, source: Message) -> ThreadSide:
    changes: dict[str, Any] = {}
    for key, field in (("pitch_error_um", "pitch_error_limit_nm"), ("form_error_um", "form_error_limit_nm")):
        if key in given:
            changes[field] = _length_nm(given[key], f"{side.side}.{key}", 1000, side.profile.pitch_nm // 2)
    if "flank_error_arcmin" in given:
        limit = _number(given["flank_error_arcmin"], f"{side.side}.flank_error_arcmin", 600)
        changes["flank_error_limit_arcmin"] = float(limit)
    if changes.keys() - {"form_error_limit_nm"}:
        changes["element_source"] = source
    if "coated_limit" in given:
        place = f"{side.side}.coated_limit"
        coated_nm = changes["coated_limit_nm"] = _size_nm(given["coated_limit"], place, side, side.pitch_diameter)
        smallest_nm, largest_nm = side.pitch_diameter.limits_nm
        if coated_nm <= smallest_nm if side.side == "external" else coated_nm >= largest_nm:
            raise Fault(place, _("leaves a coated piece no tolerance"))
    return replace(side, **changes)


def _size_nm(value: object, place: str, side: ThreadSide, diameter: Diameter) -> int:
    """A size within a pitch of nominal: further off, it is a deviation, another diameter or a slip of the pen."""
    reach_mm = side.profile.pitch_nm / NM_PER_MM
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float)
        or not diameter.nominal - reach_mm <= value <= diameter.nominal + reach_mm
    ):
        raise Fault(place, _("must be a size in mm near {nominal:mm}, not a deviation", nominal=diameter.nominal))
    return _length_nm(value, place)


def _diameter(side: ThreadSide, key: str, value: object, source: Message) -> Diameter:
    base: Diameter = getattr(side, key)
    place = f"{side.side}.{key}"
    given = {} if value is None else _table(value, place, ("min", "max", "boundaries")[: 2 + (key == "pitch_diameter")])
    if not given:
        return base
    min_nm, max_nm = (
        _size_nm(given[end], f"{place}.{end}", side, base) if end in given else getattr(base, f"{end}_nm")
        for end in ("min", "max")
    )
    if min_nm is not None and max_nm is not None and min_nm >= max_nm:
        problem = _("min {min:mm} must be less than max {max:mm}", min=min_nm / NM_PER_MM, max=max_nm / NM_PER_MM)
        raise Fault(place, problem)
    notes = () if {"min", "max"} <= given.keys() else base.notes
    own = Diameter(base.symbol, base.nominal_nm, min_nm, max_nm, source, notes=notes)
    if "boundaries" in given and min_nm is not None and max_nm is not None:
        edges_nm = _edges_nm(given["boundaries"], f"{place}.boundaries", side, own)
        return replace(own, groups=interference.sorting_groups(edges_nm))
    if base.groups:
        raise Fault(f"{place}.boundaries", _("the base is sorted, so give the new limits group boundaries, or none"))
    return own


def _edges_nm(boundaries: object, place: str, side: ThreadSide, diameter: Diameter) -> list[int]:
    if not isinstance(boundaries, list) or len(boundaries) >= len(interference.GROUP_NAMES):
        raise Fault(place, _("must be a list of at most two sizes, for up to three groups"))
    smallest_nm, largest_nm = diameter.limits_nm
    edges_nm = [smallest_nm, *(_size_nm(each, place, side, diameter) for each in boundaries), largest_nm]
    if any(lower >= upper for lower, upper in pairwise(edges_nm)):
        raise Fault(place, _("must rise, and lie strictly between min and max"))
    return edges_nm
