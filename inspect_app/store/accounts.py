"""Users and their sign-ins. These run on every request, so they take a bare connection."""

from sqlite3 import Connection


def save(connection: Connection, name: str, role: str, password_hash: str) -> None:
    connection.execute(
        "INSERT INTO users VALUES (?1, ?2, ?3) ON CONFLICT (name) DO UPDATE SET role = ?2, password_hash = ?3",
        [name, role, password_hash],
    )
    connection.execute("DELETE FROM sign_ins WHERE user = ?", [name])


def find(connection: Connection, name: str) -> tuple[str, str] | None:
    """The user's role and password hash."""
    return connection.execute("SELECT role, password_hash FROM users WHERE name = ?", [name]).fetchone()


def everyone(connection: Connection) -> list[tuple[str, str]]:
    return connection.execute("SELECT name, role FROM users ORDER BY name").fetchall()


def remove(connection: Connection, name: str) -> None:
    connection.execute("DELETE FROM users WHERE name = ?", [name])


def open_sign_in(connection: Connection, token_sha256: str, name: str, now: int, expires_at: int) -> None:
    connection.execute("DELETE FROM sign_ins WHERE expires_at <= ?", [now])
    connection.execute("INSERT INTO sign_ins VALUES (?, ?, ?)", [token_sha256, name, expires_at])


def close_sign_in(connection: Connection, token_sha256: str) -> None:
    connection.execute("DELETE FROM sign_ins WHERE token_sha256 = ?", [token_sha256])


def signed_in(connection: Connection, token_sha256: str, now: int) -> tuple[str, str] | None:
    """The name and role behind a sign-in that is still valid."""
    sql = "SELECT name, role FROM sign_ins JOIN users ON name = user WHERE token_sha256 = ? AND expires_at > ?"
    return connection.execute(sql, [token_sha256, now]).fetchone()
