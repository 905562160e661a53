"""The forms of export. They stand apart from their writers so that `--help` need not load pandas."""

from dataclasses import dataclass

from inspect_app.i18n import N_


@dataclass(frozen=True)
class Format:
    title: str
    suffix: str
    media_type: str
    holds_both: bool = False
    """Whether one file can hold pieces and other characteristics."""
    binary: bool = False


FORMATS = {
    "csv": Format(N_("CSV for programs"), ".csv", "text/csv"),
    "excel-csv": Format(N_("CSV for Russian Excel"), ".csv", "text/csv"),
    "xlsx": Format(
        N_("Excel workbook"),
        ".xlsx",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        holds_both=True,
        binary=True,
    ),
    "json": Format(N_("JSON"), ".json", "application/json"),
    "parquet": Format(N_("Parquet"), ".parquet", "application/vnd.apache.parquet", binary=True),
    "dfq": Format(N_("Q-DAS (DFQ)"), ".dfq", "text/plain", holds_both=True),
}
