"""Which rows of a grid are its header, and which below it are not readings: totals, signatures, the header again."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from inspect_app.errors import InputError
from inspect_app.i18n import N_, Message, _
from inspect_app.notes import Note
from inspect_app.readers.cells import UNIT_NAMES, fold, quantity, quoted
from inspect_app.readers.grid import Column, Grid, Integers, Mask, as_mask, raw_bytes
from inspect_app.readers.headers import (
    READING_UNITS,
    Header,
    Vocabulary,
    is_of_drawing,
    is_unit,
    read_header,
    same_name,
)

HEAD_ROWS = 100
"""The header is looked for in this many rows that are not empty."""

_SUMS = r"(?:grand |sub ?)?totals?|итого?|итоги|всего|общий итог"
_STATISTICS = (
    r"sum|summary|count|mean|average|avg|median|range|std\.? ?dev\.?|st\.? ?dev\.?|standard deviation|sigma|cpk?|ppk?|"
    r"minimum|maximum|сумма|количество|кол-во|среднее|средн\.?|медиана|размах|ско|сигма|стандартное отклонение|"
    r"минимум|максимум|мин\.?|макс\.?|min\.?|max\.?|ср\. ?знач\.?|срзнач|x̄|x-?bar|σ|"
    r"nominal|target|tolerance|[ul][sc]l|(?:upper|lower) limit|номинал|допуск|(?:верхний|нижний) предел"
)
_TOTAL = (
    rf"(?i)^(?:(?:{_SUMS}|{_STATISTICS})(?: value| значение| арифметическое)?(?: (?:for|of|по|за) .*| ?[:=(,].*)?"
    rf"|(?:итого|всего) .*|total (?:[0-9]|pieces|parts|rows|count).*|.* (?:total|итог|average|среднее))$"
)
# Max may be an inspector and Range a characteristic, so among names only these words mark a total.
_TOTAL_AMONG_NAMES = re.compile(rf"(?i)(?:{_SUMS}|mean|average|среднее)(?: ?:.*| по .*)?")
_NAME_ROLES = ("operator", "appraiser", "characteristic", "feature", "machine", "instrument", "lot", "part")
_REMARK = re.compile(r"#|.*[^\W\d_]{4}.*[ :]|.*[ :].*[^\W\d_]{4}|[-=_*` ]+$|(?i:end|конец)$", re.DOTALL)
_DATE = re.compile(r"[0-9]{1,4}([./-])[0-9]{1,2}\1[0-9]")
_RULE = re.compile(r"[-=:+_ ]{3,}")


@dataclass(frozen=True)
class Heading:
    names: list[str]
    start: int
    stop: int
    """The header fills rows `start` to `stop`, which are equal if the table has none."""
    score: tuple[bool, int]
    """Whether the wanted column is there, and how many headers are known."""


def is_value(cell: str) -> bool:
    return bool(cell) and (quantity(cell) is not None or bool(_DATE.match(cell)))


def _score(row: list[str], vocabulary: Vocabulary) -> tuple[bool, int]:
    words = [cell for cell in row if cell and not is_value(cell)]
    roles = {vocabulary.read(cell).role for cell in words} - {None}
    wanted = any(map(vocabulary.is_wanted, words)) or ("value" in roles and bool(roles & {"characteristic", "feature"}))
    return wanted, len(roles)


def find_heading(rows: list[list[str]], vocabulary: Vocabulary) -> Heading:
    """The header among the first rows, none of which is empty."""
    valued = [any(map(is_value, row)) for row in rows]
    ranks = {}
    for index, row in enumerate(rows):
        filled, values = sum(map(bool, row)), sum(map(is_value, row))
        if 2 * values >= filled and not _counts_columns(row):
            continue
        wanted, known = _score(row, vocabulary)
        if values and not (_counts_columns(row) and filled > values) and (known < 2 or known <= values):
            continue
        if not known and not wanted and sum(valued[:index]) > len(rows) / 2:
            continue  # a remark under a table that has no header
        before_values = index + 1 < len(rows) and valued[index + 1]
        # "Lot;A17;Thread;M12" in a title block has known words too, but they are only half of it.
        solid = known if 2 * known > filled else 0
        ranks[index] = (
            wanted and (filled > 1 or _is_narrow(rows[index:])),
            any(valued[index + 1 :]),
            solid > 1,
            filled,
            known,
            before_values,
        )
    if not ranks:
        return Heading([str(place + 1) for place in range(max(map(len, rows), default=0))], 0, 0, (False, 0))
    best = max(ranks, key=ranks.__getitem__)
    # Of two full headers the first one counts: the second is then found among the rows, and reported.
    start = next((index for index, rank in ranks.items() if all(rank)), best)
    return _whole_heading(rows, valued, min(start, best), vocabulary)


def _is_narrow(rows: list[list[str]]) -> bool:
    """Whether a lone cell can be the header of what follows, and not its title."""
    return len(rows) < 2 or any(map(is_value, rows[1])) or sum(map(bool, rows[1])) < 2


def _counts_columns(row: list[str]) -> bool:
    numbers = [cell for cell in row if is_value(cell)]
    return len(numbers) > 2 and numbers == [str(place + 1) for place in range(len(numbers))]


def _whole_heading(rows: list[list[str]], valued: list[bool], start: int, vocabulary: Vocabulary) -> Heading:
    """Add a second tier of headers, a row of units, and a ruled line."""
    names, stop = rows[start], start + 1
    for upper in (start, start - 1):
        if upper >= 0 and upper + 1 < len(rows) and not valued[upper] and not valued[upper + 1]:
            joined = _two_tiers(rows[upper], rows[upper + 1])
            spans = upper == start and any(low and not top for top, low in zip(*rows[upper : upper + 2], strict=True))
            own, above, below = (_score(row, vocabulary) for row in (joined, *rows[upper : upper + 2]))
            # Under a whole header, a first row without a number is a bad row and not a second tier.
            spans = spans and (own >= above or not all(read_header(top).role for top in rows[upper] if top))
            qualified = any(map(is_of_drawing, rows[upper])) and _is_over_readings(*rows[upper : upper + 2])
            if spans or qualified or own > max(above, below):
                names, start, stop = joined, upper, upper + 2
                break
    for row in rows[stop : stop + 3]:
        cells = [cell for cell in row if cell]
        if (len(cells) > 1 or is_unit(cells[0])) and all(is_unit(cell) or fold(cell) == "-" for cell in cells):
            names = [f"{name}, {unit}" if is_unit(unit) else name for name, unit in zip(names, row, strict=True)]
        elif not all(map(_RULE.fullmatch, cells)):
            break
        stop += 1
    return Heading([" ".join(name.split()) for name in names], start, stop, _score(names, vocabulary))


def _is_over_readings(upper: list[str], lower: list[str]) -> bool:
    """Whether "Drawing" stands over a reading's name, as a tier of the header and not as a title."""
    tiers = [(top, low) for top, low in zip(upper, lower, strict=True) if top]
    return len(tiers) > 1 and any(
        is_of_drawing(top) and len(top.split()) < 4 and read_header(low).role in READING_UNITS for top, low in tiers
    )


def _two_tiers(upper: list[str], lower: list[str]) -> list[str]:
    names, above = [], ""
    for top, bottom in zip(upper, lower, strict=True):
        above = top or (above if bottom else "")
        subject, comma, unit = above.rpartition(",")
        subject, unit = (subject, f",{unit}") if comma and fold(unit) in UNIT_NAMES else (above, "")
        name = f"{subject} {bottom}".strip() + unit
        # "Results" above "Pitch diameter" adds nothing, but "Nominal" does.
        qualifies = read_header(subject).role or (is_of_drawing(subject) and read_header(bottom).role in READING_UNITS)
        if read_header(bottom).role and not read_header(name).role and not qualifies:
            name = bottom + unit
        names.append(name)
    return names


def listed(lines: Integers | list[int]) -> str:
    return ", ".join(map(str, lines[:10])) + (f" … ({len(lines)})" if len(lines) > 10 else "")


def without_other_rows(body: Grid, names: list[str], headers: list[Header], name: str) -> tuple[Grid, list[Note]]:
    """The rows that hold readings, and a notice of each kind of row that was left out."""
    notices = []
    for code, find, template in (
        ("column_numbers", _column_numbers, N_("The row of column numbers, {row}, was passed over on line {lines}.")),
        (
            "repeated_header",
            _repeated_headers,
            N_("The header {row} is repeated, and was passed over, on lines: {lines}."),
        ),
        ("total_rows", _totals, N_("Totals such as {row} were left out, on lines: {lines}.")),
        ("remark_rows", _remarks, N_("Remarks such as {row} were left out, on lines: {lines}.")),
    ):
        if len(body) and (rows := find(body, names, headers, name)).any():
            first = quoted(" ".join(filter(None, body.row(int(rows.argmax())))))
            notices.append(Note(code, Message(template, row=first, lines=listed(body.lines[rows]))))
            body = body.drop(rows)
    return body, notices


def _column_numbers(body: Grid, names: list[str], headers: list[Header], name: str) -> Mask:
    """ГОСТ forms number their columns under the header. Above rows of whole numbers, 1, 2, 3 may be data."""
    rows = np.zeros(len(body), bool)
    first, *others = body.head(3)
    whole = all(cell.isdigit() for row in others for cell in row if is_value(cell))
    rows[0] = not whole and _counts_columns(first) and all(is_value(cell) for cell in first if cell)
    return rows


def _repeated_headers(body: Grid, names: list[str], headers: list[Header], name: str) -> Mask:
    """Pages repeat the header. Another header means another table, whose columns would be misread."""
    key = next((place for place, header in enumerate(headers) if header.role in (*READING_UNITS, "value")), 0)
    column, repeats = body.columns[key], np.zeros(len(body), bool)
    words = [text for text in column.cells.unique()[:5000].drop_null().to_pylist() if text[0].isalpha()]
    vocabulary, own = Vocabulary({}), [same_name(each) for each in names]
    suspects = [text for text in words if same_name(text) == own[key] or vocabulary.read(text).role]
    if not suspects:
        return repeats
    for index in np.flatnonzero(as_mask(pc.is_in(column.cells, pc.cast(suspects, "string")))).tolist():
        row = body.row(index)
        if all(same_name(" ".join(cell.split())) == mine or not cell for cell, mine in zip(row, own, strict=True)):
            repeats[index] = True
        elif _score(row, vocabulary)[1] > 1 and not any(map(is_value, row)):
            raise InputError(
                _(
                    "{name}, line {line}: a second table with other headers begins here. Save each table as a file "
                    "or sheet of its own.",
                    name=name,
                    line=int(body.lines[index]),
                )
            )
    return repeats


def _totals(body: Grid, names: list[str], headers: list[Header], name: str) -> Mask:
    totals, first = np.zeros(len(body), bool), np.ones(len(body), bool)
    roles = [header.role for header in headers]
    serials = body.columns[roles.index("serial")] if "serial" in roles else None
    for column, header in zip(body.columns, headers, strict=True):
        if header.role == "verdict" or (not first.any() and header.role != "serial"):
            continue
        labelled = _matching(column, _TOTAL) & (first | (header.role == "serial"))
        for index in np.flatnonzero(labelled).tolist():
            if header.role == "serial" and roles[0] == "id" and body.columns[0].cell(index).isdigit():
                labelled[index] = False  # a record of our own export
            elif header.role in _NAME_ROLES or (header.role is None and serials and serials.cell(index).isalnum()):
                labelled[index] = bool(_TOTAL_AMONG_NAMES.fullmatch(column.cell(index)))
        totals |= labelled
        first &= ~column.filled()
    totals[-1] |= not totals.any() and _is_bare_total(body)
    return totals


def _matching(column: Column, words: str) -> Mask:
    """The cells that match a pattern of words. A run of cells without a letter needs no search."""
    return np.concatenate(
        [
            as_mask(pc.match_substring_regex(part, words))
            if raw_bytes(part)[0].max(initial=0) >= ord("A")
            else np.zeros(len(part), bool)
            for part in column.cells.chunks
        ]
    )


def _is_bare_total(body: Grid) -> bool:
    """Whether the last row has no label, lacks what every other row has, and holds the sum or mean of a column."""
    last = body.row(len(body) - 1)
    if len(body) < 3 or last[0] or body.columns[0].cells.null_count > 1 or not all(is_value(c) for c in last if c):
        return False
    for column, cell in zip(body.columns, last, strict=True):
        if cell:
            try:
                *values, stated = pc.replace_substring(column.cells.drop_null(), ",", ".").cast("float64").to_numpy()
            except ValueError:
                return False
            half_digit = 0.51 * 10.0 ** -min(len(re.split("[.,]", cell + ".")[1]), 9)
            if len(values) < 2 or min(abs(stated - sum(values)), abs(stated - sum(values) / len(values))) > half_digit:
                return False
    return True


def _remarks(body: Grid, names: list[str], headers: list[Header], name: str) -> Mask:
    """Comment lines anywhere, and the words under the table. A heading between rows stays, to become a bad row."""
    first = body.columns[0].cells
    remarks = as_mask(pc.or_(pc.starts_with(first, "# "), pc.starts_with(first, "----")))
    for index in np.flatnonzero(remarks).tolist():
        remarks[index] = not any(map(is_value, body.row(index)))
    readings = [place for place, header in enumerate(headers) if header.role in (*READING_UNITS, "value")]
    for index in range(len(body) - 1, max(len(body) - 30, 0), -1):
        row = body.row(index)
        cells = [cell for cell in row if cell]
        measured = [row[place] for place in readings] if readings else [cell for cell in row if quantity(cell)]
        figures = [cell for cell in measured if cell != cells[0] and re.search("[0-9]", cell) and not _DATE.match(cell)]
        if any("___" in cell for cell in cells) and not any(map(quantity, measured)):
            remarks[index] = True  # a line to sign on
            continue
        if figures or not _REMARK.match(cells[0]):
            break
        if row[0] and re.sub("[0-9]+", "", row[0]) == re.sub("[0-9]+", "", body.columns[0].cell(0)):
            break  # "Stud 12", named as the first piece is
        if len(cells) == sum(map(bool, names)) and ":" not in cells[0] and cells[0][0] not in "#-=_*":
            break  # a full row, with words in place of its reading
        if len(cells) > 1 and (is_value(row[0]) or _is_like_those_above(body, index, headers)):
            break
        remarks[index] = True
    return remarks


def _is_like_those_above(body: Grid, index: int, headers: list[Header]) -> bool:
    """Whether a row without a reading shows two signs of being a piece. A signature may show one by chance."""
    row, signs = body.row(index), 0
    label = next(filter(None, row))
    for column, header, cell in zip(body.columns, headers, row, strict=True):
        if not cell or header.role is None or _DATE.match(cell):
            continue
        above = column.cells[max(index - HEAD_ROWS, 0) : index].to_pylist()
        if header.role in (*READING_UNITS, "value"):
            signs += cell != label
        elif header.role == "serial":
            follows = cell.isdecimal() and len(cell) < 20 and str(int(cell) - 1) == (above[-1] or "").lstrip("0")
            signs += bool(re.search("[0-9]", cell)) + follows
        else:
            signs += cell in above or is_value(cell)
    return signs > 1 and not label.endswith(":")
