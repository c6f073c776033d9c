"""Whatever a file holds, it gives a sound result or a refusal."""

import json
import math
import random
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

from relhelpers import InputError, ModelWarning, load_model
from relhelpers.inputs.yaml_file import read_yaml
from relhelpers.show.findings import summary

HERE = Path(__file__).parent
NAMES = json.loads((HERE / "example_values.json").read_text())
EXAMPLES = [HERE.parents[1] / "params" / "models" / f"{name}.yaml" for name in NAMES]

ODD_NUMBERS = [0, 1, 2, 3, -1, 0.5, 1e-3, 1e-30, 1e-300, 300, 1e12, 1e99, 1e308, math.nan]
ODD_VALUES = [*ODD_NUMBERS, None, True, "", "x", "in", "weibull", [], [1, 2], [[1]], [None], {}]
ODD_VALUES += [{"law": "gamma"}, {"law": []}, {"law": "constant", "reliability": 0.5}, {"x": 1}]
SCRAPS = [*"{}[]:,-?&*!|>'\"%#\\ \n\t\r0.\0\x85\ufeff\u2028ł泵", "&a ", "*a", "<<: ", "---\n", ": "]


def places(data):
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places(data[key])


def any_bytes(rng, path):
    start = rng.choice([b"", b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf", b"components:\n  "])
    values = range(rng.choice([0, 32]), rng.choice([127, 256]))
    return start + bytes(rng.choices(values, k=rng.randrange(60)))


def mistyped(rng, path):
    text = path.read_text(encoding="utf-8")
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(text) + 1), rng.randrange(len(text) + 1)
        scrap = rng.choice([rng.choice(SCRAPS), text[other : other + 30], ""])
        text = text[:at] + scrap + text[at + rng.choice([0, 0, 1, 20]) :]
    data = text.encode(rng.choice(["utf-8", "utf-8", "utf-16", "cp1250"]), "replace")
    return data[: rng.randrange(len(data))] if rng.random() < 0.1 else data


def rearranged(rng, path):
    data = read_yaml(path).data()
    spots = list(places(data))
    (holder, key), (other, other_key) = rng.choice(spots), rng.choice(spots)
    holder[key] = json.loads(json.dumps(rng.choice([*ODD_VALUES, *[other[other_key]] * 9])))
    if rng.random() < 0.15:
        del holder[key]
    return json.dumps(data, indent=1).encode()


def extreme(rng, path):
    pieces = re.split(r"(?<=: )([\d.e-]+)(?=[,}])", path.read_text(encoding="utf-8"))
    for _ in range(rng.randint(1, 2)):
        pieces[rng.randrange(1, len(pieces), 2)] = str(rng.choice(ODD_NUMBERS))
    return "".join(pieces).encode()


def outcome(file, importance=True):
    try:
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", ModelWarning)
            model = load_model(file)
            findings = model.analyse([0, *model.typical_times()], importance=importance)
            found = findings.json()
            assert summary(findings).startswith(model.name)
    except InputError as error:
        assert str(error).startswith(str(file))
        assert str(error).endswith((".", "?", "…"))
        return "refused"
    reliability, unreliability = np.array(found["reliability"]), np.array(found["unreliability"])
    np.testing.assert_allclose(reliability + unreliability, 1)
    assert min(reliability.min(), unreliability.min(), found["risk_time"]) >= 0
    assert (np.diff(reliability) <= 1e-9).all()
    assert not any(mean < 0 for mean in found["mean"])
    return "answered"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("damage", "trials", "outcomes"),
    [(any_bytes, 500, 1), (mistyped, 400, 2), (rearranged, 300, 2), (extreme, 60, 2)],
)
def test_a_damaged_file_gives_a_sound_result_or_a_refusal(tmp_path, damage, trials, outcomes):
    seen = set()
    for seed in range(trials):
        rng, file = random.Random(seed), tmp_path / f"{seed}.yaml"
        file.write_bytes(damage(rng, rng.choice(EXAMPLES)))
        seen.add(outcome(file, importance=seed % 2 == 0))
    assert len(seen) == outcomes
