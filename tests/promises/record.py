"""Record what a release promises: python tests/promises/record.py COMMIT

It writes releases/COMMIT.zip with that commit's notebooks, example files and results, and with
recorded.json: its public signatures, its flags, and the JSON that it prints for its examples.
"""

import argparse
import contextlib
import inspect
import io
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from importlib import import_module
from pathlib import Path

RELEASES = Path(__file__).with_name("releases")
KEPT = ("notebooks/*.ipynb", "params/**/*.*", "reports/*/results.json")
SIMULATED = ("port_system", "survey_drone", "lighting_controller")


def signature(value):
    """Each argument's name, kind and default; None for what cannot be called."""
    try:
        arguments = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [it.name, it.kind.name, None if it.default is it.empty else repr(it.default)]
        for it in arguments
        if it.name != "self"
    ]


def public_names(holder):
    if inspect.ismodule(holder):
        own = [n for n, it in vars(holder).items() if inspect.getmodule(it) is holder]
        names = getattr(holder, "__all__", own)
    else:
        names = [
            n for base in holder.__mro__ if "relhelpers" in base.__module__ for n in vars(base)
        ]
    return sorted({name for name in names if not name.startswith("_")})


def signatures(holder, prefix=""):
    """The signature of all that can be reached from a module or a class, by dotted name."""
    found = {}
    for name in public_names(holder):
        value = getattr(holder, name)
        found[prefix + name] = signature(value)
        if inspect.ismodule(value) or (inspect.isclass(value) and inspect.ismodule(holder)):
            found |= signatures(value, f"{prefix}{name}.")
    return found


def flags(command):
    """How many values each flag of a command takes, and which if it limits them."""
    parser = argparse.ArgumentParser()
    import_module(f"relhelpers.cli.{command}").add_arguments(parser)
    return {
        flag: [action.nargs, sorted(action.choices or [])]
        for action in parser._actions
        for flag in action.option_strings
    }


def printed_json(words):
    from relhelpers.cli.main import main

    with contextlib.redirect_stdout(io.StringIO()) as printed:
        status = main([*words.split(), "--json"])
    return json.loads(printed.getvalue()) if status == 0 else None


def example_commands():
    for model in sorted(Path("params").glob("[md][oa]*/*.yaml")):
        yield f"evaluate {model.as_posix()} --importance"
        if model.stem in SIMULATED:
            yield f"simulate {model.as_posix()} --runs 1000 --times 0.05 20"
    yield "fit params/data/bench_test.csv"
    yield "fit params/data/failures.csv --as-of 2025-12-31"


def describe_this_release():
    import relhelpers
    from relhelpers.cli.main import COMMANDS

    model = relhelpers.load_model("params/models/piping.yaml")
    answers = {words: printed_json(words) for words in example_commands()}
    return {
        "signatures": signatures(relhelpers),
        "model": {name: signature(getattr(model, name)) for name in public_names(type(model))},
        "flags": {command: flags(command) for command in COMMANDS},
        "answers": {words: answer for words, answer in answers.items() if answer},
    }


def record(commit):
    RELEASES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        tree = subprocess.check_output(["git", "archive", "--format=zip", commit])
        zipfile.ZipFile(io.BytesIO(tree)).extractall(scratch)
        recorded = subprocess.check_output(
            [sys.executable, Path(__file__).resolve()],
            cwd=scratch,
            env=os.environ | {"PYTHONPATH": scratch},
        )
        with zipfile.ZipFile(RELEASES / f"{commit}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("recorded.json", recorded)
            for path in sorted(path for pattern in KEPT for path in Path(scratch).glob(pattern)):
                archive.write(path, path.relative_to(scratch))


if __name__ == "__main__":
    if sys.argv[1:]:
        record(sys.argv[1])
    else:
        print(json.dumps(describe_this_release()))
