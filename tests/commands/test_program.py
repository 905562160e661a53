import subprocess
import sys

import pytest

from inspect_app.cli import COMMANDS
from inspect_app.lab import accounts
from tests.support import EXAMPLES, PROGRAM, run

LOADED = """
import sys
from inspect_app.cli import main
try:
    main(sys.argv[1:])
finally:
    print("loaded:", sorted({"pandas", "streamlit", "scipy"} & set(sys.modules)))
"""


@pytest.mark.parametrize("arguments", [["--help"], ["limits", "M12-3p(2)"], ["limits", "M12-2H5D"]])
def test_help_and_limits_load_nothing_heavy(arguments, lab):
    lab.pieces()
    result = subprocess.run([sys.executable, "-c", LOADED, *arguments], capture_output=True, encoding="utf-8")
    assert result.stdout.endswith("loaded: []\n")


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_in_both_languages(command):
    english, russian = (run(command, "--help", "--lang", code).out.splitlines() for code in ("en", "ru"))
    assert "--db PATH" in "\n".join(english)
    assert english[0].startswith("Usage:")
    assert not [line for line in set(english) & set(russian) if line.endswith(".") and "=" not in line]


def test_the_language_changes_words_and_numbers_but_no_code():
    file = EXAMPLES / "studs.csv"
    text = run("--lang", "ru", "check", file).out
    assert all(part in text for part in ("годен", "брак", "11,008", "Средний диаметр, мм"))
    assert run("check", file, "--json", "--lang", "ru").json["summary"] == run("check", file, "--json").json["summary"]


def test_check_makes_no_database(lab):
    assert run("check", EXAMPLES / "studs.csv", "--json").json["summary"]["rejected"] == 2
    assert not lab.path.exists()


@pytest.mark.parametrize("place", [0, 2])
def test_the_db_option_wins_over_the_variable(place, lab, tmp_path):
    arguments = ["import", EXAMPLES / "studs.csv"]
    arguments[place:place] = ["--db", tmp_path / "new folder" / "other.db"]
    assert run(*arguments).out == "Pieces added: 60.\n"
    assert ((tmp_path / "new folder" / "other.db").exists(), lab.path.exists()) == (True, False)


@pytest.mark.parametrize(
    "arguments",
    [
        ["check", "no-such-file.csv"],
        ["check", EXAMPLES],
        ["check", EXAMPLES / "studs.csv", "--thread", "M13-3p(2)"],
        ["check", EXAMPLES / "studs.csv", "--column", "d2"],
        ["check", EXAMPLES / "studs.csv", "--limits", "length=2..1"],
        ["check", EXAMPLES / "studs.csv", "--uncertainty", "nan"],
        ["import", EXAMPLES / "studs.csv", "--db", EXAMPLES],
        ["import"],
        ["frobnicate"],
    ],
)
def test_bad_input_exits_with_two_and_a_message(arguments):
    result = run(*arguments)
    assert (result.status, result.out, "Error: " in result.err) == (2, "", True)


def test_a_files_text_cannot_drive_the_terminal(tmp_path):
    (tmp_path / "lot.csv").write_text("serial,d2\n[bold]\x1b[2J,10.95\n")
    result = run("check", tmp_path / "lot.csv", "--thread", "M12-3p(2)")
    assert "\x1b" not in result.out + result.err
    assert "[bold]" in result.out


def test_accounts_from_the_command_line(lab):
    def with_password(password, *arguments):
        return subprocess.run([*PROGRAM, "users", *arguments], input=f"{password}\n", capture_output=True, text=True)

    assert "at least 8" in with_password("short", "add", "a").stderr
    assert with_password("long enough", "add", "a").returncode == 0
    token = accounts.sign_in(lab, "a", "long enough")
    assert accounts.signed_in(lab, token).user.role == "inspector"
    run("users", "role", "a", "engineer")
    assert accounts.signed_in(lab, token) is None
    assert run("users", "list", "--json").json == {"users": [{"name": "a", "role": "engineer"}]}
    assert [run("users", "remove", "a").status for _ in range(2)] == [0, 2]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_names_in_another_encoding_give_no_traceback(tmp_path):
    name = "Партия".encode("cp1251").decode(errors="surrogateescape")
    (tmp_path / f"{name}.csv").write_text("thread,d2\nM12-2r,11\n")
    assert run("import", tmp_path / f"{name}.csv", "--json").json["added"] == 1
    result = run("import", tmp_path / f"{name}.csv", "--lot", name)
    assert (result.status, "encoding" in result.err) == (2, True)


def test_an_erratum_takes_the_local_decimal_mark():
    assert "1296,406" in run("limits", "S45 1320x20", "--lang", "ru").out.partition("Исправлен")[2]
