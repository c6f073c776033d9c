"""Short ways to write Open-PSA files, and to ask SCRAM about them."""

import re
import shutil
import subprocess

import pytest

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
TIME = "<system-mission-time/>"


def tag(element, *children, **attributes):
    """An element. A child that is a number is a <float>, and a bare name is an <event>."""
    inside = "".join(
        f'<float value="{one!r}"/>'
        if not isinstance(one, str)
        else one
        if one.startswith("<")
        else f'<event name="{one}"/>'
        for one in children
    )
    given = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{element}{given}>{inside}</{element}>"


def tree(gates, events, more=""):
    """A file with one definition to a line, the first on line 2."""
    lines = [tag("define-gate", formula, name=name) for name, formula in gates.items()]
    lines += [tag("define-basic-event", value, name=name) for name, value in events.items()]
    opening = '<opsa-mef><define-fault-tree name="plant">'
    return "\n".join([opening, *lines, more, "</define-fault-tree></opsa-mef>\n"])


def scram(file, time=8760):
    """SCRAM's probability, to six digits, and its number of cut sets. It validates first."""
    words = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "--mission-time"]
    done = subprocess.run([*words, str(time), str(file)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    (head,) = re.findall("<sum-of-products [^>]*>", done.stdout)
    found = dict(re.findall(r'([\w-]+)="([^"]*)"', head))
    return float(found["probability"]), int(found["products"])
