import csv
import io
import math

import pytest

from relhelpers.sweeps.journal import Journal, as_cell
from relhelpers.sweeps.points import Axis, Points

POINTS = Points([Axis(["x"], [[1, 2, 3]])])


def table(journal):
    data = journal.as_csv()
    assert data.startswith(b"\xef\xbb\xbf")
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))


def test_rows_and_columns_are_in_the_order_of_the_points(tmp_path):
    journal = Journal(tmp_path / "j", POINTS)
    with journal.file:
        journal.add([(2, {"results": {"late": 5, "x": 6}}), (1, {"error": 'żal, "no"'})])
        journal.add([(0, {"results": {"error": 0.1 + 0.2, "x": math.inf}})])
        assert table(journal) == [
            ["x", "result.error", "result.x", "late", "error"],
            ["1", "0.30000000000000004", "inf", "", ""],
            ["2", "", "", "", 'żal, "no"'],
            ["3", "", "6", "5", ""],
        ]


def test_a_journal_cut_at_any_byte_resumes_with_no_row_lost_or_doubled(tmp_path):
    rows = [(index, {"results": {"y": index / 7}}) for index in (1, 0, 2)]
    whole = Journal(tmp_path / "j", POINTS)
    with whole.file:
        whole.add(rows)
        expected, data = table(whole), whole.path.read_bytes()
    for end in range(len(data) + 1):
        whole.path.write_bytes(data[:end])
        journal = Journal(whole.path, POINTS)
        with journal.file:
            missing = list(journal.missing())
            assert len(missing) == 3 - data[:end].count(b"\n")
            journal.add(row for row in rows if row[0] in missing)
            assert table(journal) == expected


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        (-1e-300, "-1e-300"),
        (-3, "-3"),
        (math.nan, ""),
        (-math.inf, "'-inf"),
        (True, "true"),
        ([1, "a"], "[1, 'a']"),
        ("=1+1", "'=1+1"),
        ("+A1", "'+A1"),
        ("-A1", "'-A1"),
        ("@SUM(1)", "'@SUM(1)"),
        ("\t=1", "' =1"),
        ("a\r\n=1", "a  =1"),
        ("a;=1", "a;'=1"),
        ("a = 1", "a = 1"),
    ],
)
def test_no_text_becomes_a_formula(value, cell):
    assert as_cell(value) == cell
