"""The committed reports say what a build says now.

They are not compared by their bytes, because another processor rounds the last digits differently.
"""

import base64
import json
import re
import shutil
from pathlib import Path

import pytest
from pypdf import PdfReader

from relhelpers.reports.cases import packaged, read_case

COMMITTED = Path(__file__).parents[2] / "reports"
NOTEBOOKS = map(read_case, sorted(packaged("notebooks").glob("*.ipynb")))
NAMES = [case.name for case in NOTEBOOKS if not case.is_template]
STALE = "the committed report is stale: run 'make reports'"

pytestmark = pytest.mark.slow


def leaves(data, path=()):
    if not isinstance(data, dict | list):
        return {path: data}
    items = data.items() if isinstance(data, dict) else enumerate(data)
    return {at: leaf for key, item in items for at, leaf in leaves(item, (*path, key)).items()}


def figure_words(found):
    """Sorted, as a label with two equally good places may take either."""
    lines = re.findall(r"<text[^>]*>([^<]*)", base64.b64decode(found[1]).decode())
    return " ".join(sorted(" ".join(lines).split()))


def tokens(path):
    page = path.read_text(encoding="utf-8")
    page = re.sub(r"data:image/svg\+xml;base64,([\w+/=]+)", figure_words, page)
    page = re.sub(r"(?s)Versions:.*?</p>", "", page)
    noise = r"([\d.]+\s×\s)?10(<sup>−1\d</sup>|⁻¹[⁰¹²³⁴⁵⁶⁷⁸⁹](?![⁰¹²³⁴⁵⁶⁷⁸⁹]))|[\d.]+e-1\d\b"
    return re.findall(r"(?s)<pre.*?</pre>|\d+\.\d+|\w+|\S", re.sub(noise, "0", page))


def assert_same_page(old, new):
    """Code, words and markup are equal, and decimals within one unit of their last digit."""
    for was, now in zip(tokens(old), tokens(new), strict=False):
        if was != now:
            assert re.fullmatch(r"\d+\.\d+ \d+\.\d+", f"{was} {now}"), f"{STALE}: {was}, {now}"
            unit = 10.0 ** -max(len(number.partition(".")[2]) for number in (was, now))
            assert abs(float(was) - float(now)) < 1.01 * unit, f"{STALE}: {was}, {now}"


def assert_same_report(old, new):
    assert all((old / f).exists() for f in ("report.html", "report.pdf", "results.json")), STALE
    was, now = (leaves(json.loads((each / "results.json").read_bytes())) for each in (old, new))
    computed = [at for at in now if isinstance(now[at], float) and at[0] != "parameters"]
    now |= {at: pytest.approx(now[at], rel=1e-9, abs=1e-14) for at in computed}
    assert was == now, STALE
    assert_same_page(old / "report.html", new / "report.html")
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
        ("report.html", "steel pipe", "iron pipe", True),
        ("report.html", r">0\.05</span>", ">0.06</span>", True),  # in the code
        ("report.html", r"39\.24", "39.25", True),  # and not in the PDF
    ],
)
def test_a_change_is_noticed_and_rounding_is_not(file, old, new, is_stale, built, tmp_path):
    copy = shutil.copytree(built / "piping", tmp_path / "piping")
    text, count = re.subn(old, new, (copy / file).read_text(encoding="utf-8"))
    assert count
    (copy / file).write_text(text, encoding="utf-8")
    if is_stale:
        with pytest.raises(AssertionError, match="stale"):
            assert_same_report(copy, built / "piping")
    else:
        assert_same_report(copy, built / "piping")
