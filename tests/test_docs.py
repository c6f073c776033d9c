"""The manual's examples run, its links lead somewhere, and it names all that is public."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import relhelpers
from relhelpers.cli.main import COMMANDS, main
from relhelpers.reports.cases import case_names

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$")
FILE_NAME = re.compile(r"# ([\w/-]+\.\w+)\n")
SOURCE_EDIT = re.compile(r"# (relhelpers/[\w/]+\.py)(, at the end|, in (\w+))?\n")
STATED = re.compile(r"(?m)^print\(.*\)  # (.*)$")


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def run(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    own_package = {"PYTHONPATH": str(folder)} if (folder / "relhelpers").exists() else {}
    env = os.environ | {"PATH": path} | own_package
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"
    return done.stdout


def edit_package(edit, text, folder):
    """Write a file, add to its end, or add to a list in it, in the folder's own copy."""
    if not (folder / "relhelpers").exists():
        shutil.copytree(ROOT / "relhelpers", folder / "relhelpers")
    path, (_, adds, table) = folder / edit[1], edit.groups()
    source = path.read_text(encoding="utf-8") if adds else ""
    if table:
        imports, _, row = text.rpartition("\n\n")
        before, opening, after = source.partition(f"\n{table} = [\n")
        assert opening, edit[0]
        source, text = f"{before}\n{imports}{opening}{row}", after
    path.write_text(source + text, encoding="utf-8")


WITH_EXAMPLES = [page for page in PAGES if {"sh", "python"} & {kind for kind, _ in blocks(page)}]


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run_and_print_what_they_say(page, tmp_path):
    """Files and shell blocks go in order; then the page's Python, as one program."""
    assert main(["init", str(tmp_path)]) == 0
    program, printed = "", ""
    for kind, text in blocks(page):
        if edit := SOURCE_EDIT.match(text):
            edit_package(edit, text[edit.end() :], tmp_path)
        elif named := FILE_NAME.match(text):
            (tmp_path / named[1]).write_text(text[named.end() :], encoding="utf-8")
        elif kind == "sh":
            printed = run(["sh", "-ec", text], tmp_path)
        elif kind == "python":
            program += text
        elif kind == "output":
            for line in text.splitlines():
                assert " ".join(line.split()).strip("…") in " ".join(printed.split())
    lines = run([sys.executable, "-c", program], tmp_path).splitlines()
    for stated in STATED.findall(program):
        assert any(stated.startswith(line) for line in lines if line), (stated, lines)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", prose(linked))
            slugs = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
            assert anchor in slugs, f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(PAGES[0])] == []


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("library.md", relhelpers.__all__),
        ("commands.md", [f"relhelpers {command}" for command in COMMANDS]),
        ("cases.md", case_names()),
    ],
)
def test_the_manual_names_all_that_is_public(page, names):
    text = prose(ROOT / "docs" / page)
    assert [name for name in names if not re.search(rf"`{name}\b", text)] == []
