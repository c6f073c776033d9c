import math

import pytest

from relhelpers import InputError, show


@pytest.mark.parametrize(
    ("printed", "computed", "slack", "verdict", "reason"),
    [
        ("20.10", 20.0958, 0, "agrees", ""),
        ("0.062", 0.0615, 0, "agrees", ""),  # a tie
        ("2.88e-7", 2.8804e-7, 0, "agrees", ""),
        ("−1,200", -1200.4, 0, "agrees", ""),
        ("17.53", 17.5362, 0, "rounding", "Cut off"),
        ("0.1043", 0.104247, 0, "rounding", "One unit out"),
        ("24.15", 24.1688, 0.02, "rounding", "rounded terms"),
        ("24.15", 24.1688, 0, "erratum", "Too small by 0.078%"),
        ("20.10", 20.12, 0, "erratum", "Too small"),  # "20.1" would have agreed
        ("0.0340", 0.0033877, 0, "erratum", "About 10 times too large"),
        ("0.5", -0.5, 0, "erratum", "cannot explain"),
        ("0.5", math.nan, 0, "erratum", "cannot explain"),
    ],
)
def test_the_verdict_follows_from_the_digits(printed, computed, slack, verdict, reason):
    judged, why = show.printed("x", printed, computed, slack=slack).judged()
    assert judged == verdict and reason in why and bool(why) == bool(reason)


def test_a_printed_value_must_keep_its_digits():
    with pytest.raises(InputError, match="as text"):
        show.printed("x", 20.10, 20.1).judged()


def test_the_section_counts_and_records_each_row(shown):
    rows = [
        show.printed("a", "1.0", 1.01),
        show.printed("b", "2.0", 3, "A wrong term."),
        show.printed("c", "4.0", 5, "A wrong term."),
        show.printed("d", show.phrase("$1 - R^2$"), show.phrase("$1 - F^2$")),
    ]
    show.against_paper(rows, applies=False)
    assert not shown
    show.against_paper(rows)
    assert "Of 3 printed values checked here, 1 agrees to the last digit and 2 are" in shown.text
    assert "1 formula is wrong" in shown.text
    assert shown.html.count("A wrong term.") == shown.html.count("As above.") == 1
    assert shown.published["c"] == {
        "quantity": "c",
        "printed": "4.0",
        "computed": 5,
        "verdict": "erratum",
        "note": "A wrong term.",
    }
    assert shown.published["d"]["computed"] == "1 − F²"


def test_there_is_no_column_of_reasons_when_all_agree(shown):
    show.against_paper([show.printed("a", "1.0", 1.01)])
    assert "Verdict" in shown.html and "Reason" not in shown.html


def test_only_a_wrong_formula_is_set_outside_the_table(shown):
    show.against_paper(
        [
            show.printed("Range", "40 to 48", "43.41", "Within it.", verdict="agrees"),
            show.printed("Mean", show.phrase("$1/t$"), show.phrase("$t$")),
        ]
    )
    assert "1 agrees as the table explains. 1 formula is wrong" in shown.text
    assert "40 to 48" in shown.html and "43.41" in shown.html
    assert "Mean: erratum. The paper has 1/t" in shown.text and "Mean" not in shown.html
