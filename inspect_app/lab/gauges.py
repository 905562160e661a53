"""The register of a lab's thread gauges: what each measures today, and which are wearing out."""

from datetime import date, timedelta

from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.lab import Lab
from inspect_app.store import gauges as stored
from inspect_app.store.gauges import RegisteredGauge
from inspect_app.threads import gauges as calculation
from inspect_app.threads import parse
from inspect_app.threads.model import NM_PER_MM

LONGEST_NAME = 60
# Several times any wear allowance, yet less than the gap to the gauge's other diameters.
_FURTHEST_MM = 0.2
_EARLIEST = date(1970, 1, 1)
_URGENCY = ("worn_out", "out_of_tolerance", "near_wear_limit")
# Name, kind, and the simulated wear between one measurement and the next.
_DEMO = (("R-101", 1, 2_000), ("R-102", 11, 1_000), ("P-201", 21, -5_000), ("P-202", 23, -8_000))
_DEMO_SCATTER_NM = (0, 600, -400, 300, -700, 500, -200, 0)


def registered(lab: Lab, retired: bool = False) -> list[RegisteredGauge]:
    """The gauges in service by name or, with `retired`, all."""
    if not lab.path.exists():
        return []
    with lab.store.reading() as db:
        return [each for each in stored.everything(db) if retired or each.retired_reason is None]


def attention(lab: Lab) -> list[RegisteredGauge]:
    """Gauges in service that are worn out, out of tolerance or near their wear limit, in that order."""
    found = registered(lab)
    return [each for condition in _URGENCY for each in found if each.condition == condition]


def _find(lab: Lab, name: str) -> RegisteredGauge | None:
    wanted = " ".join(name.split()).casefold()
    return next((each for each in registered(lab) if each.name.casefold() == wanted), None)


def named(lab: Lab, name: str) -> RegisteredGauge:
    if gauge := _find(lab, name):
        return gauge
    raise InputError(_("No gauge named {name} is in service. Check the name, or register it.", name=name))


def register(lab: Lab, name: str, designation: str, kind: int, shared_go: bool = False) -> RegisteredGauge:
    lab.require("engineer")
    name = " ".join(name.split())
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
        raise InputError(_("Give the gauge a name or number of up to {longest} characters.", longest=LONGEST_NAME))
    thread = parse(designation)
    kinds = {gauge.kind: gauge for gauge in calculation.gauges(thread, shared_go=shared_go)}
    if kind not in kinds:
        listed = ", ".join(map(str, kinds))
        raise InputError(
            _("{thread} has no gauge of kind {kind}, only {kinds}.", thread=thread.designation, kind=kind, kinds=listed)
        )
    side = thread.internal if kind in calculation.FOR_INTERNAL else thread.external
    assert side is not None
    with lab.store.writing() as db:
        if _find(lab, name):
            raise InputError(_("A gauge named {name} is in service already.", name=name))
        stored.add(db, name, side.designation, kind, shared_go, kinds[kind].wear, lab.stamp())
        return named(lab, name)


def log(lab: Lab, name: str, size_mm: float, measured_on: date | None = None) -> RegisteredGauge:
    """Keep a measured size: the pitch diameter of a thread gauge, or the diameter of a plain one."""
    lab.require("inspector")
    measured_on = measured_on or date.today()
    if not _EARLIEST <= measured_on <= date.today():
        raise InputError(_("A gauge cannot have been measured on {day}. Check the date.", day=measured_on))
    with lab.store.writing() as db:
        gauge = named(lab, name)
        usual_mm = gauge.wear.middle_nm / NM_PER_MM
        if not abs(size_mm - usual_mm) <= _FURTHEST_MM:
            raise InputError(
                _(
                    "{size} mm is impossible for gauge {name} (expected about {usual:.2f}). "
                    "Give the pitch diameter of a thread gauge, or the diameter of a plain one.",
                    size=float(size_mm),
                    name=gauge.name,
                    usual=usual_mm,
                )
            )
        stored.add_size(db, gauge.id, measured_on, round(size_mm * NM_PER_MM), lab.stamp())
        return named(lab, name)


def _reason(text: str) -> str:
    if not text.strip():
        raise InputError(_("Give a reason; it is kept with the record."))
    return text.strip()


def void_size(lab: Lab, name: str, size_id: int, reason: str) -> RegisteredGauge:
    lab.require("engineer")
    with lab.store.writing() as db:
        gauge = named(lab, name)
        if size_id not in [each.id for each in gauge.sizes]:
            raise InputError(_("Gauge {name} has no current record {number}.", name=gauge.name, number=size_id))
        stored.void_size(db, size_id, _reason(reason), lab.stamp())
        return named(lab, name)


def retire(lab: Lab, name: str, reason: str) -> None:
    """Take a gauge out of service. Its history stays, and its name is free for its successor."""
    lab.require("engineer")
    with lab.store.writing() as db:
        stored.retire(db, named(lab, name).id, _reason(reason), lab.stamp())


def seed_demo(lab: Lab) -> None:
    """Simulated gauges, measured every six weeks: two good, one near its wear limit and one worn out."""
    for name, kind, step_nm in _DEMO:
        new_nm = register(lab, name, "Rd40-7H6H/7e6e", kind).wear.middle_nm
        for count, scatter_nm in enumerate(_DEMO_SCATTER_NM):
            day = date.today() - timedelta(weeks=6 * (len(_DEMO_SCATTER_NM) - 1 - count), days=2)
            log(lab, name, (new_nm + count * step_nm + scatter_nm) / NM_PER_MM, day)
