"""The committed reports say what a build says now.

They are compared as a build compares them, since another processor rounds the last digits apart.
"""

import re
import shutil
from hashlib import sha256
from pathlib import Path

import pytest
from pypdf import PdfReader

from relhelpers.reports.agreement import same_page
from relhelpers.reports.cases import packaged, read_case
from relhelpers.reports.unchanged import earlier_files, says_the_same

COMMITTED = Path(__file__).parents[2] / "reports"
NOTEBOOKS = map(read_case, sorted(packaged("notebooks").glob("*.ipynb")))
NAMES = [case.name for case in NOTEBOOKS if not case.is_template]
STALE = "the committed report is stale: run 'make reports'"

pytestmark = pytest.mark.slow


def assert_same_page(old, new):
    assert same_page(*(each.read_text(encoding="utf-8") for each in (old, new))), STALE


def assert_same_report(old, new):
    assert says_the_same(earlier_files(old), earlier_files(new)), STALE
    was, now = (PdfReader(each / "report.pdf").pages for each in (old, new))
    assert len(was) == len(now), STALE
    # The PDF comes from the page beside it, whose answer it must open with.
    page = (old / "report.html").read_text(encoding="utf-8")
    answer = re.search(r'(?s)id="relhelpers-finding">(.*?)</p>', page)[1]
    opening = re.sub(r"\s", "", was[0].extract_text())
    assert all(x in opening for x in re.findall(r"\d+\.\d+", re.sub("<.*?>", " ", answer))), STALE


@pytest.mark.parametrize("name", NAMES)
def test_the_committed_report_is_current(name, built):
    assert_same_report(COMMITTED / name, built / name)


def test_the_committed_index_and_errata_are_current(built):
    for name in ("index.html", "errata.html"):
        assert (COMMITTED / name).exists(), STALE
        assert_same_page(COMMITTED / name, built / name)


@pytest.mark.parametrize(
    ("file", "old", "new", "is_stale"),
    [
        ("results.json", r"(39\.2447560\d\d\d)\d*", r"\g<1>1", False),
        ("report.html", r"Python&nbsp;[\d.]+", "Python&nbsp;3.99.0", False),
        ("report.html", r"170\.4", "170.5", False),
        ("report.html", r"170\.4", "170.6", True),
        ("results.json", r"39\.244756", "39.244757", True),
        ("results.json", r"8e-10", "8.00001e-10", True),
        ("results.json", r'"sha256": "\w', '"sha256": "x', True),  # another notebook
        ("results.json", r'"relhelpers": "[\d.]+', '"relhelpers": "0.0.1', True),
        ("report.html", "steel pipe", "iron pipe", True),
        ("report.html", r">0\.05</span>", ">0.06</span>", True),  # in the code
        ("report.html", r"39\.24", "39.25", True),  # and not in the PDF
    ],
)
def test_a_change_is_noticed_and_rounding_is_not(file, old, new, is_stale, built, tmp_path):
    copy = shutil.copytree(built / "piping", tmp_path / "piping")
    text, count = re.subn(old, new, (copy / file).read_text(encoding="utf-8"))
    assert count
    before = sha256((copy / "results.json").read_bytes()).hexdigest().encode()
    (copy / file).write_bytes(text.encode())
    after = sha256((copy / "results.json").read_bytes()).hexdigest().encode()
    page = copy / "report.html"  # as the build that gave those results would list them
    page.write_bytes(page.read_bytes().replace(before, after))
    if is_stale:
        with pytest.raises(AssertionError, match="stale"):
            assert_same_report(copy, built / "piping")
    else:
        assert_same_report(copy, built / "piping")
