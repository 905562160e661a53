"""Selective assembly: the stock of a fit, pick lists and their issue, and the forecast."""

from contextlib import suppress
from dataclasses import dataclass
from operator import add, itemgetter

from inspect_app.errors import InputError
from inspect_app.i18n import Message, _
from inspect_app.inspection import matching
from inspect_app.inspection.matching import Bin, Fit, GroupStock, PickList, Piece, Prediction, Process, Stock
from inspect_app.lab import Lab, records
from inspect_app.notes import Note
from inspect_app.selection import Selection
from inspect_app.store import assembly
from inspect_app.threads import catalogue
from inspect_app.threads.model import NM_PER_MM, SIDES, Side

LATEST_READINGS = 1_000
FEWEST_READINGS, FIRM_READINGS = 5, 30
LONGEST_PICK_LIST = 5_000
# A bench cannot store its reading while the stock is being read, so each step has a short transaction of its own.
RECORDS_A_STEP = 10_000
Given = tuple[float | None, float | None]
"""A mean and a standard deviation in mm, each in place of the one from the stored readings."""


class StaleListError(InputError):
    def __init__(self) -> None:
        super().__init__(_("The stock has changed since this list was made, and nothing was issued. Make a new list."))


@dataclass(frozen=True)
class Supply:
    """A fit and the lots to draw on; None draws on all."""

    fit: Fit
    external_lot: str | None = None
    internal_lot: str | None = None

    def selection(self, side: Side) -> Selection:
        return Selection(getattr(self.fit, side).designation, side, getattr(self, f"{side}_lot"))


def fit(lab: Lab, designation: str) -> Fit:
    return matching.fit_of(lab.limits(designation))


def stored_fits(lab: Lab) -> list[Fit]:
    """The fits that have both sides stored, and after them the usual fit of each side that is alone."""
    stored = records.stored_threads(lab)
    whole: dict[str, Fit] = {}
    halves: dict[str, Fit] = {}
    for designation, _side in stored:
        candidates = _fits_with(lab, designation)
        complete = [each for each in candidates if all((getattr(each, s).designation, s) in stored for s in SIDES)]
        whole |= {each.designation: each for each in complete}
        halves |= {each.designation: each for each in candidates[:1] if not complete}
    return list((whole | halves).values())


def _fits_with(lab: Lab, designation: str) -> list[Fit]:
    with suppress(InputError):
        return [fit(lab, designation)]
    with suppress(InputError):
        return [fit(lab, each) for each in catalogue.mates(designation)]
    return []


def _steps(lab: Lab, selection: Selection) -> list[range]:
    with lab.store.reading() as db:
        ids = assembly.id_span(db, selection)
    return [ids[start : start + RECORDS_A_STEP] for start in range(0, len(ids), RECORDS_A_STEP)]


def _count(lab: Lab, supply: Supply, side: Side) -> list[int]:
    selection, bins = supply.selection(side), [group.bin(side) for group in supply.fit.groups]
    counts = [0] * (len(bins) + 1)
    for ids in _steps(lab, selection):
        with lab.store.reading() as db:
            counts = list(map(add, counts, assembly.count(db, selection, bins, ids)))
    return counts


def stock(lab: Lab, supply: Supply) -> Stock:
    """Counted in steps, so a piece that is stored or issued meanwhile may be missed; `issue` checks each piece."""
    (*studs, held_studs), (*holes, held_holes) = (_count(lab, supply, side) for side in SIDES)
    return Stock(supply.fit, tuple(map(GroupStock, supply.fit.groups, studs, holes)), held_studs, held_holes)


def _oldest(lab: Lab, selection: Selection, wanted: Bin, most: int) -> list[Piece]:
    """First in, first out, a lot at a time."""
    found: list[Piece] = []
    for lot in sorted(records.find_lots(lab, selection), key=lambda each: (each.first_at, each.id)):
        if not (lacking := most - len(found)):
            break
        first: list[tuple[int, Piece]] = []
        for ids in _steps(lab, lot.selection):
            with lab.store.reading() as db:
                first += assembly.oldest(db, lot.selection, wanted, lacking, ids)
            first = sorted(first, key=itemgetter(0))[:lacking]
        found += [piece for _at, piece in first]
    return found


def propose(lab: Lab, supply: Supply, pairs: int | None = None, group: str | None = None) -> PickList:
    """So many pairs, or as many as there are, from one group or from all. Nothing leaves the stock."""
    if group is not None and group not in [each.name for each in supply.fit.groups]:
        raise InputError(_("{fit} has no group {group}.", fit=supply.fit.designation, group=group))
    groups = [each for each in stock(lab, supply).groups if group in (None, each.group.name)]
    available = [each.pairs for each in groups]
    wanted = _checked_count(pairs, sum(available))
    picked = []
    for each, count in zip(groups, matching.share_out(wanted, available), strict=True):
        studs, holes = (_oldest(lab, supply.selection(side), each.group.bin(side), count) for side in SIDES)
        if min(len(studs), len(holes)) < count:
            raise StaleListError
        picked += matching.pair_up(each.group.name, studs, holes)
    return PickList(supply.fit.designation, tuple(picked))


def _checked_count(pairs: int | None, available: int) -> int:
    if not available:
        raise InputError(_("No pair can be made: the stock has no stud and hole of one group."))
    most = min(available, LONGEST_PICK_LIST)
    if pairs is not None and not 1 <= pairs <= most:
        raise InputError(_("Pairs asked for: {pairs}. This list can have from 1 to {most}.", pairs=pairs, most=most))
    return pairs or most


def issue(lab: Lab, proposal: PickList, order: str = "", request_key: str | None = None) -> PickList:
    """Take exactly these pieces out of the stock, or none if any of them has gone or been judged anew.

    A repeat of a `request_key` issues nothing and gives the first result.
    """
    lab.require("inspector")
    with lab.store.writing() as db:
        if request_key and (done := issued_for(lab, request_key)):
            return done
        groups = {group.name: group for group in fit(lab, proposal.fit).groups}
        for name in {pair.group for pair in proposal.pairs}:
            for side in SIDES:
                pieces = [getattr(pair, side) for pair in proposal.pairs if pair.group == name]
                if name not in groups or not assembly.all_in_stock(db, pieces, groups[name].bin(side)):
                    raise StaleListError
        return pick_list(lab, assembly.issue(db, proposal, order.strip(), request_key, lab.stamp()))


def issued_for(lab: Lab, request_key: str) -> PickList | None:
    with lab.store.reading() as db:
        number = assembly.number_for_request(db, request_key)
        return None if number is None else pick_list(lab, number)


def pick_and_issue(lab: Lab, supply: Supply, pairs: int | None, group: str | None, order: str = "") -> PickList:
    """If another station comes between the two, the list is made again with the others shut out."""
    lab.require("inspector")
    with suppress(StaleListError):
        return issue(lab, propose(lab, supply, pairs, group), order)
    with lab.store.writing():
        return issue(lab, propose(lab, supply, pairs, group), order)


def pick_list(lab: Lab, number: int) -> PickList:
    with lab.store.reading() as db:
        found = assembly.pick_list(db, number)
    if found is None:
        raise InputError(_("There is no pick list {number}.", number=number))
    return found


def pick_lists(lab: Lab, designation: str) -> list[PickList]:
    with lab.store.reading() as db:
        return assembly.pick_lists(db, designation)


def forecast(
    lab: Lab, supply: Supply, external: Given = (None, None), internal: Given = (None, None)
) -> tuple[Prediction | None, list[Note]]:
    """The prediction, if both processes are known, and what the reader should know of it or of its absence."""
    studs, holes = _process(lab, supply, "external", *external), _process(lab, supply, "internal", *internal)
    if studs is None or holes is None:
        text = Message(
            "A forecast needs, for studs and for holes, at least {count} readings that differ, or a mean and a σ.",
            count=FEWEST_READINGS,
        )
        return None, [Note("no_forecast", text)]
    notes = []
    if any(each.n is not None and each.n < FIRM_READINGS for each in (studs, holes)):
        text = Message("The forecast is rough: a process has fewer than {count} readings.", count=FIRM_READINGS)
        notes.append(Note("few_readings", text))
    return matching.predict(supply.fit, studs, holes), notes


def _process(lab: Lab, supply: Supply, side: Side, mean: float | None, sigma: float | None) -> Process | None:
    """From the latest readings, rejected and issued pieces included. A coating is no part of the process."""
    _check_given(supply.fit, side, mean, sigma)
    if mean is not None and sigma is not None:
        return Process(mean, sigma)
    pieces = records.select(lab, supply.selection(side), ["pitch_diameter", "coated"], LATEST_READINGS).pieces
    sizes = pieces["pitch_diameter"][~pieces["coated"]]
    if len(sizes) < FEWEST_READINGS or (sigma is None and sizes.nunique() == 1):
        return None
    return Process(mean or float(sizes.mean()), sigma or float(sizes.std()), len(sizes))


def _check_given(of: Fit, side: Side, mean: float | None, sigma: float | None) -> None:
    limits = getattr(of, side)
    nominal, pitch = limits.pitch_diameter.nominal, limits.profile.pitch_nm / NM_PER_MM
    if mean is not None and not abs(mean - nominal) < pitch:
        raise InputError(
            _("A mean of {mean} mm cannot be this thread's: expected about {nominal:mm}.", mean=mean, nominal=nominal)
        )
    if sigma is not None and not 1 / NM_PER_MM <= sigma < pitch:
        raise InputError(
            _("A σ of {sigma} mm cannot be right: it must be above zero and below the pitch.", sigma=sigma)
        )
