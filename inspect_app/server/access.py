"""What the running server was started with. The gate, the bench's routes and the pages all ask here."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from inspect_app.lab import Lab, accounts

SIGN_IN_COOKIE = "inspect_app_sign_in"
STATION_COOKIE = "inspect_app_station"


@dataclass
class Access:
    database: str | None = None
    sign_in: bool = False
    host_names: frozenset[str] = field(default_factory=frozenset)
    """Names that the server answers to, besides the address that a request arrives on."""
    proxy_names: frozenset[str] = field(default_factory=frozenset)

    def lab_for(self, cookies: Mapping[str, str]) -> Lab | None:
        """None: this browser must sign in first."""
        lab = Lab(self.database)
        return accounts.signed_in(lab, cookies.get(SIGN_IN_COOKIE)) if self.sign_in else lab


current = Access()


def station_of(cookies: Mapping[str, str]) -> str:
    """A name for the browser, so that a bench shows its own readings and not its neighbour's."""
    return "bench-" + str(cookies.get(STATION_COOKIE, ""))[:32]


def browser_language(header: str | None) -> str:
    """From a language tag, or an Accept-Language header, whose first entry is the preferred one."""
    return "ru" if (header or "").lower().startswith("ru") else "en"
