import json
from pathlib import Path

import jsonschema
import pytest

from relhelpers.inputs.yaml_file import parse_yaml, read_yaml
from relhelpers.models.keys import json_schema

ROOT = Path(__file__).parents[2]
VALIDATOR = jsonschema.Draft7Validator(json.loads(json_schema()))


def test_the_published_schema_is_valid_and_current():
    VALIDATOR.check_schema(VALIDATOR.schema)
    published = (ROOT / "docs" / "model.schema.json").read_text(encoding="utf-8")
    assert published == json_schema(), "Write it again: see relhelpers/models/keys.py"


@pytest.mark.parametrize("path", sorted(ROOT.glob("params/models/*.yaml")), ids=lambda p: p.stem)
def test_the_schema_accepts_the_examples(path):
    VALIDATOR.validate(read_yaml(path).data())


@pytest.mark.parametrize(
    ("law", "valid"),
    [
        ("law: Weibull, eta: '1e2', beta: [2, 2]", True),
        ("law: weibull, alpha: 1, beta: 2", False),
        ("law: weibull, shape: 1, scale: 2, coefficient: 3", False),
        ("law: exponential, rate: -1", False),
        ("law: exponential, rate: '0,05'", False),
        ("rate: 1", False),
    ],
)
def test_the_schema_judges_laws_as_the_reader_does(law, valid):
    data = parse_yaml(f"components: {{a: {{{law}}}}}\nsystem: a", "f").data()
    assert VALIDATOR.is_valid(data) == valid
