"""Which files a report carries, and when a new build leaves an earlier report as it is."""

import io
import json
import os
import platform
import shutil
import subprocess
import sys
import zipfile
from hashlib import sha256

import openpyxl
import pytest

from relhelpers.reports.agreement import FINEST, differing
from relhelpers.reports.sources import File, within_limits
from relhelpers.reports.unchanged import earlier_files

OLDER_PROCESSOR = {
    "NPY_DISABLE_CPU_FEATURES": "X86_V3",
    "OPENBLAS_CORETYPE": "Nehalem",
    "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-FMA,-AVX2",
}


def test_files_past_a_limit_keep_only_their_digests():
    sizes = [5_000_001, *[5_000_000] * 3, 4_999_999, 2, 1]
    files = [File.of(f"{at}.csv", "input", b"x" * size) for at, size in enumerate(sizes)]
    kept = within_limits(files, with_inputs=True)
    assert [file.name[0] for file in kept if file.content] == list("12346")
    assert [file.sha256 for file in kept] == [file.sha256 for file in files]


def test_the_folders_that_excel_notes_are_taken_out_of_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["time", 12.5])
    book.save(plain := io.BytesIO())
    note = rb'<x:absPath url="C:\Users\author\" xmlns:x="urn:x"/><workbookPr'
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(saved := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<workbookPr", note, 1))
        new.writestr("xl/externalLinks/_rels/a.rels", b'<R Target="file:///C:/author/b.xlsx"/>')
    assert saved.getvalue().count(b"author") == 2
    files = [File.of("a.xlsx", "input", each.getvalue()) for each in (saved, plain)]
    copy, untouched = within_limits(files, with_inputs=True)
    assert b"author" not in copy.content and untouched == files[1]
    assert (copy.original, copy.sha256) == (files[0].sha256, sha256(copy.content).hexdigest())
    assert list(openpyxl.load_workbook(io.BytesIO(copy.content)).active.values) == [("time", 12.5)]


@pytest.mark.parametrize(
    ("was", "now", "agree"),
    [
        (0.1, 0.1 + 1e-16, True),
        (0.1, 0.1 + 1e-9, False),
        (1.1e-20, 1.2e-20, False),
        (1.1e-20, 0.0, False),
        (2.0**-52, 0.0, True),
        (10**12, 10**12 + 1, False),
        (True, 1, False),
        (None, 0.0, False),
    ],
)
def test_rounding_is_no_difference_but_a_tiny_risk_has_its_digits(was, now, agree):
    assert differing({"x": was}, {"x": now}, FINEST) == ([] if agree else ["x"])


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="imitates an older x86 processor")
def test_another_processor_leaves_a_report_as_it_is_but_a_real_change_shows(built, tmp_path):
    folder = shutil.copytree(built / "renewal", tmp_path / "renewal")
    before = earlier_files(folder)

    def rebuilt():
        command = [sys.executable, "-m", "relhelpers", "build", "renewal", "--out", "."]
        subprocess.run(command, cwd=tmp_path, env=os.environ | OLDER_PROCESSOR, check=True)
        return earlier_files(folder)

    assert rebuilt() == before != {}
    whole = json.loads(before["results.json"])
    name, value = next(each for each in whole["results"].items() if type(each[1]) is float)
    whole["results"][name] *= 1 + 1e-8
    stale = json.dumps(whole).encode()
    (folder / "results.json").write_bytes(stale)
    digests = (sha256(each).hexdigest().encode() for each in (before["results.json"], stale))
    (folder / "report.html").write_bytes(before["report.html"].replace(*digests))
    assert json.loads(rebuilt()["results.json"])["results"][name] == pytest.approx(value, rel=1e-9)
