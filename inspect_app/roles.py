"""Who may do what. Each role may do all that the ones before it may."""

from dataclasses import dataclass
from typing import Literal

from inspect_app.i18n import N_

Role = Literal["viewer", "inspector", "engineer"]
ROLES: dict[Role, str] = {"viewer": N_("viewer"), "inspector": N_("inspector"), "engineer": N_("engineer")}


@dataclass(frozen=True)
class User:
    name: str
    role: Role

    def may(self, role: Role) -> bool:
        return list(ROLES).index(self.role) >= list(ROLES).index(role)
