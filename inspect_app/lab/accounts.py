"""Accounts, passwords and sign-ins for the dashboard's server."""

import copy
import hashlib
import hmac
import secrets
import time
import unicodedata
from typing import cast

from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.lab import Lab
from inspect_app.roles import Role, User
from inspect_app.store import accounts

MIN_PASSWORD_LENGTH = 8
SIGN_IN_SECONDS = 14 * 3600
# N, r, p: the 32 MiB setting among those that OWASP's password storage guide recommends.
_SCRYPT_COST = (2**15, 8, 3)


def _hash(password: str, salt: bytes, cost: tuple[int, ...] = _SCRYPT_COST) -> str:
    n, r, p = cost
    typed = unicodedata.normalize("NFKC", password).encode(errors="replace")
    digest = hashlib.scrypt(typed, salt=salt, n=n, r=r, p=p, maxmem=256 * n * r, dklen=32)
    return f"scrypt${n}${r}${p}${salt.hex()}${digest.hex()}"


def _matches(password: str, stored: str) -> bool:
    _scheme, *cost, salt, _digest = stored.split("$")
    return hmac.compare_digest(_hash(password, bytes.fromhex(salt), tuple(map(int, cost))), stored)


def _new_hash(password: str) -> str:
    if len(password) < MIN_PASSWORD_LENGTH:
        raise InputError(_("A password needs at least {count} characters.", count=MIN_PASSWORD_LENGTH))
    return _hash(password, secrets.token_bytes(16))


def _token_digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def everyone(lab: Lab) -> list[User]:
    with lab.store.transaction() as connection:
        return [User(name, cast(Role, role)) for name, role in accounts.everyone(connection)]


def add(lab: Lab, name: str, role: Role, password: str) -> None:
    lab.require("engineer")
    if not name.isprintable() or not name or name != name.strip():
        raise InputError(_("A user's name must be plain text with no blanks at its ends."))
    password_hash = _new_hash(password)
    with lab.store.transaction(write=True) as connection:
        if accounts.find(connection, name):
            raise InputError(_("The user {name} already exists.", name=name))
        accounts.save(connection, name, role, password_hash)


def _no_such_user(name: str) -> InputError:
    return InputError(_("There is no user {name}. See: inspect-app users list", name=name))


def change(lab: Lab, name: str, role: Role | None = None, password: str | None = None) -> None:
    """Either change signs the user out everywhere."""
    lab.require("engineer")
    password_hash = None if password is None else _new_hash(password)
    with lab.store.transaction(write=True) as connection:
        if not (found := accounts.find(connection, name)):
            raise _no_such_user(name)
        accounts.save(connection, name, role or found[0], password_hash or found[1])


def remove(lab: Lab, name: str) -> None:
    """Records keep the name."""
    lab.require("engineer")
    with lab.store.transaction(write=True) as connection:
        if not accounts.find(connection, name):
            raise _no_such_user(name)
        accounts.remove(connection, name)


def sign_in(lab: Lab, name: str, password: str) -> str | None:
    """A new token, or None. An unknown name takes as long as a wrong password, so the delay gives no names away."""
    with lab.store.transaction() as connection:
        found = accounts.find(connection, name)
    if found is None:
        _hash(password, bytes(16))
    if found is None or not _matches(password, found[1]):
        return None
    token, now = secrets.token_urlsafe(32), int(time.time())
    with lab.store.transaction(write=True) as connection:
        accounts.open_sign_in(connection, _token_digest(token), name, now, now + SIGN_IN_SECONDS)
    return token


def sign_out(lab: Lab, token: str) -> None:
    with lab.store.transaction(write=True) as connection:
        accounts.close_sign_in(connection, _token_digest(token))


def signed_in(lab: Lab, token: str | None) -> Lab | None:
    """The lab as the token's user may use it, or None."""
    if not token:
        return None
    with lab.store.transaction() as connection:
        found = accounts.signed_in(connection, _token_digest(token), int(time.time()))
    if found is None:
        return None
    theirs = copy.copy(lab)
    theirs.user = User(found[0], cast(Role, found[1]))
    return theirs
