"""The columns of a table of pieces: their names, units and titles. Readers, store, exports and pages share them."""

from inspect_app.i18n import N_, _

TEXT = ("serial", "lot", "subgroup", "operator", "instrument", "machine")

# A reading is a float in the unit given here. It is judged and stored as a whole number of steps.
UNITS = {
    "pitch_diameter": "mm",
    "pitch_error": "µm",
    "flank_left_error": "′",
    "flank_right_error": "′",
    "major_diameter": "mm",
    "minor_diameter": "mm",
    "pitch_diameter_start": "mm",
    "pitch_diameter_end": "mm",
    "over_wires": "mm",
    "wire_diameter": "mm",
    "uncertainty": "µm",
}
# Nanometres for lengths, milliarcseconds for angles.
STEPS_PER_UNIT = {"mm": 1_000_000, "µm": 1_000, "′": 60_000}

# Degrees. They become flank errors once the thread, and so its nominal angle, is known.
ANGLES = {"flank_left_angle": "flank_left_error", "flank_right_angle": "flank_right_error"}

INPUTS = ("thread", "side", *TEXT, "measured_at", *UNITS, *ANGLES, "coated", "decision_rule")

# What the product adds. An export holds these too, and reading one back ignores them.
RESULTS = ("id", "line", "virtual_pitch_diameter", "verdict", "group", "reasons", "warnings")

TITLES = {
    "thread": N_("Thread"),
    "side": N_("Side"),
    "serial": N_("Serial number"),
    "lot": N_("Lot"),
    "subgroup": N_("Subgroup"),
    "operator": N_("Operator"),
    "instrument": N_("Instrument"),
    "machine": N_("Machine"),
    "measured_at": N_("Date and time"),
    "pitch_diameter": N_("Pitch diameter, mm"),
    "pitch_error": N_("Pitch error, µm"),
    "flank_left_error": N_("Left flank error, ′"),
    "flank_right_error": N_("Right flank error, ′"),
    "flank_left_angle": N_("Left flank angle, °"),
    "flank_right_angle": N_("Right flank angle, °"),
    "major_diameter": N_("Major diameter, mm"),
    "minor_diameter": N_("Minor diameter, mm"),
    "pitch_diameter_start": N_("Pitch diameter at the start, mm"),
    "pitch_diameter_end": N_("Pitch diameter at the end, mm"),
    "over_wires": N_("Reading over wires, mm"),
    "wire_diameter": N_("Wire diameter, mm"),
    "uncertainty": N_("Uncertainty, µm"),
    "coated": N_("Coated"),
    "decision_rule": N_("Decision rule"),
    "id": N_("Record"),
    "line": N_("Line"),
    "virtual_pitch_diameter": N_("Virtual pitch diameter, mm"),
    "verdict": N_("Verdict"),
    "group": N_("Group"),
    "reasons": N_("Reasons"),
    "warnings": N_("Warnings"),
}


def title(column: str) -> str:
    """The column's title with its unit, in the reader's language; a user's own column keeps its name."""
    return _(TITLES[column]) if column in TITLES else column
