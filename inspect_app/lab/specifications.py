"""A drawing's own limits. A change makes a new version; stored pieces keep the limits that they were judged by."""

from typing import Any

from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.lab import Lab
from inspect_app.store import specifications
from inspect_app.store.specifications import Specification
from inspect_app.threads import custom, parse
from inspect_app.threads.model import Thread


def versions(lab: Lab, name: str) -> list[Specification]:
    """The versions of the specification with this name, in any letter case: the oldest first, or none."""
    if not lab.path.exists():
        return []
    wanted = " ".join(str(name).split()).casefold()
    with lab.store.transaction() as connection:
        known = [each for each in specifications.names(connection) if each.casefold() == wanted]
        return specifications.versions(connection, known[0]) if known else []


def find(lab: Lab, name: str) -> Thread | None:
    found = versions(lab, name)
    return custom.build(found[-1].document) if found else None


def in_force(lab: Lab) -> list[Specification]:
    if not lab.path.exists():
        return []
    with lab.store.transaction() as connection:
        return [specifications.versions(connection, name)[-1] for name in specifications.names(connection)]


def save(lab: Lab, document: dict[str, Any], *, only_new: bool = False) -> Specification:
    """Put `document` in force. One that equals the version in force adds nothing."""
    lab.require("engineer")
    document = document | {"name": custom.build(document).designation}
    if "base" in document:
        document["base"] = parse(document["base"]).designation
    with lab.store.transaction(write=True) as connection:
        earlier = versions(lab, document["name"])
        if earlier and (only_new or earlier[0].name != document["name"]):
            raise InputError(
                _("A specification named {name} exists. Change that one, or use another name.", name=earlier[0].name)
            )
        if not earlier or earlier[-1].document != document:
            specifications.add(connection, document, lab.stamp())
        return specifications.versions(connection, document["name"])[-1]
