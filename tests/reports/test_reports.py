"""The built reports: small, well set, and whole without a network."""

import json
import re
import shutil
from itertools import takewhile

import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader

from relhelpers.reports.cases import packaged, read_case

NOTEBOOKS = map(read_case, sorted(packaged("notebooks").glob("*.ipynb")))
CASES = [case for case in NOTEBOOKS if not case.is_template]
every_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)


def page(path):
    return BeautifulSoup(path.read_bytes(), "html.parser")


@pytest.mark.slow
def test_all_reports_together_are_under_15_mb(built):
    assert sum(path.stat().st_size for path in built.rglob("*.*") if path.suffix != ".ipynb") < 15e6


@pytest.mark.slow
@every_case
def test_the_pdf_opens_with_the_answer_and_has_no_code_or_bitmap(case, built):
    pages = PdfReader(built / case.name / "report.pdf").pages
    first, *later = (re.sub(r"\s", "", each.extract_text()) for each in pages)
    last = "".join(later[-2:])
    finding = page(built / case.name / "report.html").find(id="relhelpers-finding")
    assert all(word in first for word in re.findall(r"\d+\.\d+", finding.p.find(string=True)))
    assert "Figure1." in first and f"1/{len(pages)}" in first
    assert f"relhelpersbuild{case.name}" in last and "numpy" in last
    assert not any("fromrelhelpersimport" in text for text in [first, *later])


@pytest.mark.slow
def test_no_file_names_this_machines_folders(built):
    for path in [*built.rglob("*.html"), *built.rglob("*.json"), *built.rglob("*.ipynb")]:
        text = path.read_text(encoding="utf-8")
        assert str(built.parent) not in text and f"{packaged('params')}" not in text, path


@pytest.mark.slow
def test_the_index_has_each_finding_and_the_errata_page_each_erratum(built, html_text):
    index, errata = page(built / "index.html"), page(built / "errata.html")
    assert index.find("a", href="errata.html")
    in_order = sorted(CASES, key=lambda case: case.order)
    for case, entry in zip(in_order, index.select("article"), strict=True):
        report = page(built / case.name / "report.html")
        assert report.find(id="relhelpers-finding").p in entry("p")
        assert report.img["src"] == entry.img["src"]
        rows = json.loads((built / case.name / "results.json").read_bytes())["published"]
        if not rows:
            assert not errata.find(id=case.name)
            continue
        section = takewhile(lambda tag: tag.name != "h2", errata.find(id=case.name).next_siblings)
        section = [tag for tag in section if tag.name in ("p", "div")]
        listed = sum(len(tag.select("tbody tr, strong")) for tag in section)
        assert listed == sum(row["verdict"] == "erratum" for row in rows), case.name
    assert errata.select("p math msqrt") and "^" not in html_text(built / "errata.html")


@pytest.mark.slow
def test_every_page_is_whole_on_a_phone_with_the_network_off(built):
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if not chromium:
        pytest.skip("no browser: install chromium to check the HTML reports")
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        tab = browser.new_context(offline=True, viewport={"width": 375, "height": 700}).new_page()
        requests = []
        tab.on("request", lambda request: requests.append(request.url))
        for path in sorted(built.rglob("*.html")):
            requests.clear()
            tab.goto(path.as_uri())
            assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
            assert tab.evaluate("document.documentElement.scrollWidth") <= 375, path
            assert tab.evaluate("[...document.images].every(image => image.naturalWidth)"), path
            if path.name == "report.html":
                fonts = "document.fonts.ready.then(fonts => [...fonts].map(font => font.status))"
                assert tab.evaluate(fonts) == ["loaded"], path
                assert tab.locator("math").first.bounding_box()["height"] > 0, path
                assert not re.search(r"\$|\\[a-z(]", tab.inner_text("main")), path
                code = tab.locator("details pre").first
                assert not code.is_visible()
                tab.locator("summary").first.click()
                assert code.is_visible()
        browser.close()
