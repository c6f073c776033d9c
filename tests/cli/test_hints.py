import shlex
from pathlib import Path

import pytest

from relhelpers.cli.hints import advised
from relhelpers.cli.main import COMMANDS, EXAMPLES, main
from relhelpers.errors import InputError
from relhelpers.reports.cases import packaged


@pytest.fixture(autouse=True)
def folder_with_a_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.yaml").write_text("components: {pump: {law: exponential, rate: 1}}\nsystem: pump")


@pytest.mark.parametrize(
    ("typed", "remedy"),
    [
        ("init", "See 'relhelpers init --help'"),
        ("build elevator -p strands=30", "Write -p NAME VALUE"),
        ("build elevator --strands-needed 3", "write -p strands_needed VALUE"),
        ("build a.yaml", "run: relhelpers report a.yaml"),
        ("report elevator", "run: relhelpers build elevator"),
        ("evaluate params/models/bridge.yaml", "no such file. It is one of the examples"),
        ("evaluate params/models/absent.yaml", "Check the name and the folder.\n"),
        ("evaluate my pumps.yaml", "Put quotes round"),
        ("evaluate --times 1 a.yaml", "Name the model before --times"),
        ("evaluate a.yaml --times 100,200", "Put spaces between"),
        ("evaluate a.yaml -p rate 2", "edit the model file"),
        ("sweep a.yaml --vary components.pump.rate 1,2", "Write --vary NAME=VALUES"),
        ("sweep a.yaml --vary pump.rate=1,2", "components.pump.rate"),
        ("evaluate a", "Did you mean 'a.yaml'?"),
        ("sweep a.yaml --times 5", "write -p times VALUE"),
    ],
)
def test_a_mistake_is_refused_with_what_to_type(typed, remedy, capsys):
    assert main(typed.split()) == 2
    assert remedy in capsys.readouterr().err


def test_only_a_model_is_told_that_its_risk_needs_a_time():
    error = InputError("in any words", kind="unknown result", name="risk")
    assert "-p times T" in advised(["solve", "a.yaml"], error)
    assert advised(["solve", "elevator"], error) == "in any words"


@pytest.mark.parametrize("command", COMMANDS)
def test_help_ends_in_an_example_whose_files_exist(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["help", command])
    assert capsys.readouterr().out.endswith(f"relhelpers {command} {EXAMPLES[command]}\n")
    files = [word for word in shlex.split(EXAMPLES[command]) if word.startswith("params/")]
    assert all((packaged("params").parent / file).is_file() for file in files)
