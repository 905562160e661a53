"""A drawing's own limits."""

import json

from inspect_app.lab import Lab
from inspect_app.threads.model import Thread


def find(lab: Lab, name: str) -> Thread | None:
    with lab.store.transaction() as connection:
        sql = "SELECT document FROM specifications WHERE name = ? ORDER BY id DESC LIMIT 1"
        row = connection.execute(sql, [name.strip()]).fetchone()
    if row is None:
        return None
    from inspect_app.threads import custom

    return custom.build(json.loads(row[0]))
