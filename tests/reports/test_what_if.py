"""The "What if?" panel: what it stores is what a real build gives, and the page shows that."""

import json
import math
import re
import shlex
import shutil
import warnings
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

from relhelpers import InputError, ModelWarning, Weibull, show
from relhelpers.cli.main import main
from relhelpers.reports import what_if
from relhelpers.reports.build import plan_build
from relhelpers.reports.cases import packaged
from relhelpers.reports.slider_values import values_around, with_own
from relhelpers.show import sliders

HOSTILE = "</script><img src=x onerror=alert(1)>"
PUMPS = [
    "# Pumps",
    (
        "pumps: int = 2  # pumps <b>side by side</b>\nrate: float = 0.5\ntime_unit: str = 'year'",
        "parameters",
    ),
    "from relhelpers import Exponential, check, parallel\n"
    "check.at_most(('pumps', pumps), ('the room', 4))\n"
    "life = parallel(Exponential(rate=rate).copies(pumps))\n"
    "print('computing'); open('last.txt', 'w').write(str(pumps))\n"
    "results = {'mean': life.mean()}",
    ("from relhelpers import show\nstale = pumps\nshow.text('It lasts.')", "report-only", "answer"),
    "## Details",
]
ASK = (
    "show.what_if({'pumps': [1, 2, 5], 'rate': None},"
    f" show.lifetimes({{{HOSTILE!r}: life}}, time_unit),"
    f" durations={{'Mean': life.mean()}}, numbers={{{HOSTILE!r}: {HOSTILE!r}}})"
)


def stored(page):
    return json.loads(re.search(r'data-folds=.*?json">(.*?)</script>', page.read_text(), re.S)[1])


@pytest.fixture(scope="module")
def own_notebooks(tmp_path_factory, write_notebook):
    """One build, at other parameters than the defaults, of a good notebook and two faulty ones."""
    folder = tmp_path_factory.mktemp("what_if")
    asks = {
        "pumps": ASK,
        "stale": "show.what_if(['pumps'], numbers={'n': stale})",
        "unseeded": "import random\nshow.what_if(['pumps'], numbers={'n': random.random()})",
    }
    for name, ask in asks.items():
        write_notebook(folder / "notebooks" / f"{name}.ipynb", *PUMPS, (ask, "report-only"))
    with chdir(folder), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ModelWarning)
        failures = [failure for _, failure in plan_build([], {"pumps": 3}, Path("out")).run()]
    assert failures == [None] * 3
    return folder, " ".join(str(each.message) for each in caught)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("no browser: install chromium to check the HTML reports")
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


def opened(browser, page, **options):
    context = browser.new_context(offline=True, viewport={"width": 390, "height": 800}, **options)
    tab = context.new_page()
    tab.goto(page.as_uri())
    return tab


def headlines(tab):
    return [words.replace("\xa0", " ") for words in tab.locator("dt + dd").all_inner_texts()]


def run_its_command(tab, out):
    program, *arguments = shlex.split(tab.inner_text("#what-if .command"))
    assert program == "relhelpers" and main([*arguments, "--out", str(out)]) == 0


@pytest.mark.parametrize("own", [0, 1, 7, 8, 22, 81, 10**6, 10**15, 0.0049, 8e-10, 1.2, -40.5])
@pytest.mark.parametrize("count", [3, 5, 7, 9])
def test_a_slider_has_distinct_values_in_order_with_this_runs(own, count):
    whole = isinstance(own, int)
    values = values_around(own, count, whole)
    assert own in values and values == sorted(set(values)) and len(values) == count
    assert not whole or all(value == int(value) >= min(own, 1) for value in values)


def test_a_value_with_no_neighbours_stays_alone_and_any_value_joins_a_list():
    assert [values_around(own, 5, False) for own in (0.0, [1], math.inf)] == [
        [0],
        [[1]],
        [math.inf],
    ]
    assert with_own(3, [5, 1, 5]) == [1, 3, 5]
    assert with_own(1.5, [1, 2, float("inf")]) == [1, 1.5, 2, float("inf")]
    assert with_own([1, 2], [0.5]) == [[1, 2], 0.5]


def test_the_stored_curve_is_within_two_thousandths_of_the_law(shown):
    show.what_if(["x"], show.lifetimes({"": Weibull(shape=3, scale=900)}, "hour"))
    [[run]] = shown[0][what_if.MIME]["view"]["plot"]["lines"]
    t = np.linspace(0, run[-2], 1000)
    assert len(run) < 100 and run[-1] < 0.01
    assert np.interp(t, run[::2], run[1::2]) == pytest.approx(np.exp(-((t / 900) ** 3)), abs=2e-3)


def test_noise_in_the_last_digits_changes_nothing_that_is_stored():
    def view(noise):
        x = np.linspace(0, 1.2345, 201) * noise  # ties, when rounded to four digits
        curves = show.curves(x, {"": np.exp(-x) * noise}, x_label="", y_label="")
        return json.dumps(sliders.view(curves, {"t": 0.078125 * noise}, {"n": 1.0625 * noise}, ""))

    assert view(1 - 1e-14) == view(1) == view(1 + 1e-14)


def test_a_chance_near_1_an_infinity_and_a_gap_are_kept(shown):
    curves = show.curves([1, 2, 3, 4, 5], {"": [1, 2, np.nan, 2, 1]}, x_label="", y_label="")
    show.what_if(["x"], curves, numbers={"a": 0.99999987, "b": math.inf, "c": None})
    view = json.loads(json.dumps(shown[0][what_if.MIME]["view"], allow_nan=False))
    assert [words for _, words, _ in view["numbers"]] == ["0.99999987", "∞", "–"]
    assert view["plot"]["lines"] == [[[1, 1, 2, 2], [4, 2, 5, 1]]]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: show.what_if(["x"]), "nothing to show"),
        (lambda: show.what_if({"x": 3}, numbers={"n": 1}), "a list of values for 'x'"),
        (lambda: show.what_if(["x"], show.bars({"a": 1}, x_label="")), "only a panel from"),
    ],
)
def test_a_mistaken_call_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()


@pytest.mark.slow
def test_each_setting_holds_the_closed_form_or_the_notebooks_refusal(own_notebooks):
    folder, _ = own_notebooks
    data = stored(folder / "out/pumps/report.html")
    pumps, rates = ([float(label) for label in each["labels"]] for each in data["sliders"])
    assert (pumps, data["sliders"][0]["own"]) == ([1, 2, 3, 5], 2)
    settings = [(n, rate) for n in pumps for rate in rates]
    for (n, rate), view in zip(settings, data["views"], strict=True):
        if n == 5:
            assert "pumps is 5" in view["refused"]
        else:
            mean = sum(1 / k for k in range(1, int(n) + 1)) / rate
            assert view["numbers"][0][2] == pytest.approx(mean, rel=1e-5)
    assert (folder / "last.txt").read_text() == "3"
    assert (folder / "out/pumps/report.ipynb").read_text().count('"computing') == 1


@pytest.mark.slow
def test_a_panel_that_could_mislead_is_left_out_with_the_reason(own_notebooks):
    folder, said = own_notebooks
    assert "name 'stale' is not defined" in said and "Seed what is random" in said
    for name in ("stale", "unseeded"):
        assert "relhelpers-what-if" not in (folder / "out" / name / "report.html").read_text()


@pytest.mark.slow
def test_sliders_that_cannot_be_are_refused_by_name(tmp_path, monkeypatch, write_notebook, capsys):
    monkeypatch.chdir(tmp_path)
    for name, asked in {
        "a": "['pump']",
        "b": "{'pumps': [1.5]}",
        "c": "{'pumps': range(401)}",
    }.items():
        ask = f"show.what_if({asked}, numbers={{'n': 1}})"
        write_notebook(tmp_path / "notebooks" / f"{name}.ipynb", *PUMPS, (ask, "report-only"))
    assert main(["build"]) == 2
    said = capsys.readouterr().err
    assert "a.ipynb, cell 6: a has no parameter 'pump'. Did you mean 'pumps'?" in said
    assert "pumps must be a whole number" in said and "401 settings" in said


@pytest.mark.slow
def test_text_stays_text_and_a_refused_setting_shows_no_numbers(own_notebooks, browser):
    tab = opened(browser, own_notebooks[0] / "out/pumps/report.html")
    panel = tab.locator("#what-if")
    assert panel.inner_text().count(HOSTILE) == 3 and "<b>side by side</b>" in panel.inner_text()
    assert panel.locator("img").count() == 0
    assert tab.locator("main h2").all_inner_texts() == ["What if?", "Details"]
    assert tab.inner_text(".command") == "relhelpers build pumps -p pumps 3"
    tab.get_by_label("pumps").press("Home")
    assert tab.inner_text(".command") == "relhelpers build pumps -p pumps 1"
    assert headlines(tab)[0] == "2 years" and "from 3.667" in panel.inner_text()
    tab.get_by_label("pumps").press("End")
    assert headlines(tab) == ["–", "–"] and "No result at this setting" in panel.inner_text()
    assert (panel.locator("path.chosen").count(), panel.locator("path.own").count()) == (0, 1)
    tab.get_by_role("button").press("Enter")
    assert headlines(tab)[0] == "3.667 years"


@pytest.mark.slow
def test_without_scripts_in_print_and_in_the_pdf_there_is_no_panel(
    own_notebooks, browser, pdf_text
):
    page = own_notebooks[0] / "out/pumps/report.html"
    without_scripts = opened(browser, page, java_script_enabled=False).inner_text("body")
    (printed := opened(browser, page)).emulate_media(media="print")
    for text in (without_scripts, printed.inner_text("body"), pdf_text(page.with_suffix(".pdf"))):
        assert "It lasts." in text and "What if" not in text


@pytest.mark.slow
def test_a_moved_slider_shows_what_a_real_build_gives(browser, tmp_path, monkeypatch, html_text):
    monkeypatch.chdir(tmp_path)
    assert main(["build", "piping"]) == 0
    tab = opened(browser, tmp_path / "reports/piping/report.html")
    own = tab.get_attribute("path.chosen", "d")
    tab.get_by_label("segments").press("ArrowRight")
    tab.get_by_role("slider").first.press("ArrowRight")
    assert tab.inner_text(".command") == "relhelpers build piping -p lines 4 -p segments 800"
    assert tab.get_attribute("path.own", "d") == own != tab.get_attribute("path.chosen", "d")
    assert tab.evaluate("document.documentElement.scrollWidth") <= 390
    run_its_command(tab, "there")
    mean, std, risk_time = headlines(tab)
    text = html_text(tmp_path / "there/piping/report.html")
    assert f"lasts {mean} on average, with a standard deviation of {std}." in text
    assert f"permitted 5% after {risk_time}." in text
    there = opened(browser, tmp_path / "there/piping/report.html")
    assert headlines(there) == headlines(tab)


@pytest.mark.slow
def test_a_models_slider_shows_what_its_report_gives(browser, tmp_path, monkeypatch, html_text):
    monkeypatch.chdir(packaged("params") / "data")
    assert main(["report", "cooling_station.yaml", "--times", "300", "--out", str(tmp_path)]) == 0
    tab = opened(browser, tmp_path / "report.html")
    tab.get_by_label("pump.scale").press("End")
    tab.get_by_label("motor.rate").press("Home")
    run_its_command(tab, tmp_path / "there")
    risk_time, mean, risk = headlines(tab)
    text = html_text(tmp_path / "there/report.html")
    assert f"after {risk_time}." in text and f"mean life is {mean}" in text and risk in text
    assert "the permitted risk is met" in text
    assert "the permitted risk is not met" in html_text(tmp_path / "report.html")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["piping", "elevator", "bus_company", "grain_conveyor", "port_system"]
)
def test_the_first_five_cases_have_a_small_panel(name, built):
    page = built / name / "report.html"
    assert 2 <= len(stored(page)["sliders"]) <= 3
    assert len(page.read_bytes().partition(b'<div id="relhelpers-what-if"')[2]) < 300_000


def test_a_logarithmic_axis_holds_the_powers_of_ten():
    curves = show.curves([1, 2], {"": [1e-6, 1e-2]}, x_label="", y_label="", log_y=True)
    assert sliders.view(curves, {}, {}, "")["plot"]["ends"] == [1, -6, 2, -2]
