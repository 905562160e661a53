"""A metric size, which ГОСТ 4608-81 and ГОСТ 16093 both put their fields on."""

from dataclasses import dataclass
from functools import cache

from inspect_app.threads import profiles, tables
from inspect_app.threads.model import Profile
from inspect_app.threads.spelling import Ending
from inspect_app.threads.tables import Row, from_mm, mm_text


@cache
def coarse_pitches_nm() -> dict[int, int]:
    return {from_mm(row["d_mm"]): from_mm(row["P_mm"]) for row in tables.rows("gost-16093/coarse-pitches")}


def size_text(diameter_nm: int, pitch_nm: int, lead_nm: int | None = None) -> str:
    """``M12``, ``M12x1.5`` or ``M24x3(P1)``: a coarse pitch is left out."""
    if lead_nm not in (None, pitch_nm):
        return f"M{mm_text(diameter_nm)}x{mm_text(lead_nm or 0)}(P{mm_text(pitch_nm)})"
    coarse = coarse_pitches_nm().get(diameter_nm) == pitch_nm
    return f"M{mm_text(diameter_nm)}" + ("" if coarse else f"x{mm_text(pitch_nm)}")


@dataclass(frozen=True)
class MetricSize:
    diameter_nm: int
    pitch_nm: int
    lead_nm: int
    ending: Ending

    @property
    def text(self) -> str:
        return size_text(self.diameter_nm, self.pitch_nm, self.lead_nm)

    @property
    def profile(self) -> Profile:
        return profiles.profile("metric", self.pitch_nm, self.lead_nm)

    @property
    def nominal(self) -> profiles.Nominal:
        return profiles.nominal("metric", self.diameter_nm, self.pitch_nm)

    def designation(self, *fields: str) -> str:
        return self.ending.after(self.text, *fields)

    def rows(self, table: str) -> list[Row]:
        return tables.at_size(table, self.diameter_nm, self.pitch_nm)

    def neighbours(self, sizes: list[tuple[int, int]]) -> list[str]:
        """The typed fields on the nearest of `sizes`."""
        nearest = tables.nearest_sizes(sizes, self.diameter_nm, self.pitch_nm)[:6]
        return [self.ending.after(size_text(*size), *self.ending.fields) for size in nearest]
