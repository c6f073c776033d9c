"""The keys of a model file. These definitions check a file, and also make its JSON Schema.

`python -m relhelpers.models.keys > docs/model.schema.json` writes the schema.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from relhelpers.inputs.fields import (
    NAME,
    NON_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    ByShape,
    Choice,
    Entry,
    Field,
    Flag,
    Label,
    ListOf,
    MapOf,
    Number,
    Record,
    Word,
    entries,
)
from relhelpers.inputs.tables.options import DATA, LOG, TABLE, names_a_file
from relhelpers.inputs.yaml_file import Node
from relhelpers.lifetimes.law_table import LAWS, WEIBULL_FORMS
from relhelpers.models.block_table import BLOCKS, ORDINAL, BlockRow
from relhelpers.models.common_causes import COMMON_CAUSES
from relhelpers.models.law_keys import (
    SUBSET_PARAMETERS,
    Keys,
    LawField,
)

FORMAT = 1

_BLOCK_HINTS = {
    "law": "A part with a law belongs under 'components'.",
    "directed": "Move it inside 'network', beside 'links'.",
    **dict.fromkeys(["k", "m", "k_of_n", "vote"], "Write {at_least: 2, of: {pump: 3}}."),
    **dict.fromkeys(["dormancy", "needed", "switch"], "Only a 'standby' block has it."),
    **dict.fromkeys(["start", "working", "rates"], "Move it inside 'markov'."),
    "load_sharing": "Only 'parallel' and 'at_least' blocks have it.",
}


class _Block(Choice):
    def __init__(self, rows: Mapping[str, BlockRow]) -> None:
        self.options: Mapping[str, Record] = {
            kind: Record(
                {**row.keys, **_MARKS, **_CREWS},
                tuple(key for key in row.keys if key not in row.optional),
                _BLOCK_HINTS,
            )
            for kind, row in rows.items()
        }

    def pick(self, node: Node, what: str) -> Record:
        given = entries(node, what, "its kind and members, as in {series: [a, b]}")
        kinds = [key for key in given if key in self.options]
        if len(kinds) > 1:
            raise node.error(
                f"{what} is both '{kinds[0]}' and '{kinds[1]}'. Make each a block of its own.",
                kinds[1],
            )
        if not kinds:
            keys = {
                key: kind for kinds in self.options.values() for key, kind in kinds.keys.items()
            }
            Record(keys, hints=_BLOCK_HINTS).read(node, what)
            raise node.error(f"{what} lacks its kind. Add one of: {', '.join(self.options)}.")
        return self.options[kinds[0]]


@dataclass
class _Either(Choice):
    """The first field where a look at the node finds `sign`, or else the second."""

    options: Mapping[bool, Field]
    sign: Any

    def pick(self, node: Node, what: str) -> Field:
        return self.options[bool(self.sign(node.value))]


class _Model(Record):
    def read(self, node: Node, what: str) -> Entry:
        file = super().read(node, what)
        if "components" not in file:
            if not any("markov" in block for block in file.get("blocks", {}).values()):
                raise node.error(f"{what} lacks 'components'. Add it. {self.keys['components'][1]}")
            file["components"] = Entry()
            file["components"].node = node
        return file

    def schema(self) -> dict[str, Any]:
        either = [{"required": ["components"]}, {"required": ["blocks"]}]
        return super().schema() | {"type": "object", "anyOf": either}


_CREWS: Keys = {"crews": (ORDINAL, "How many units can be in repair at once; no limit if absent.")}
_DESCRIPTION: Keys = {"description": (Label(), "A note for the reader.")}
_MARKS: Keys = {
    "shared": (Flag(), "Whether this is one physical unit wherever it is mentioned."),
    **_DESCRIPTION,
}
_DATA: Keys = {"data": (DATA, "A failure log to fit the law to, in place of its parameters.")}
_TIME_LAW = LawField([law for law in LAWS if law != "constant"], {})

_PROOF_TEST = Record(
    {
        "interval": (POSITIVE, "The time between tests."),
        "offset": (NON_NEGATIVE, "The first test is at offset + interval; 0 when absent."),
        "coverage": (PROBABILITY, "The share of the failure rate that is tested; 1 when absent."),
    },
    required=("interval",),
)

COMPONENT = LawField(
    LAWS,
    {
        **_DATA,
        **_MARKS,
        "repair": (_TIME_LAW, "The law of the time to restore this unit alone."),
        "proof_test": (_PROOF_TEST, "Failures stay hidden until a periodic test."),
    },
    by_subset=True,
)
BLOCK = _Block(BLOCKS)

_CHANGE = Record(
    {"law": (Label(), "The probability law."), **SUBSET_PARAMETERS, **_DATA},
    hints=dict.fromkeys(
        ["shared", "repair", "proof_test"], "Only the law can differ from state to state."
    )
    | {"alpha": WEIBULL_FORMS},
)
_STAGE: Keys = {
    "system": (NAME, "The block or component that must work; the file's when absent."),
    "components": (MapOf(_CHANGE, "component"), "The keys of components' laws that differ here."),
    **_DESCRIPTION,
}
_IDLE: Keys = {"idle_units_age": (Flag(), "Whether units age while they are not in use.")}
_STATE = Record(
    {
        **_STAGE,
        "share": (PROBABILITY, "The long-run share of time, in place of the two matrices."),
        "share_bounds": (
            ListOf(PROBABILITY, "[lowest, highest]", 2),
            "The lowest and highest share that optimisation may choose.",
        ),
    }
)
_TIMES = ListOf(NON_NEGATIVE, "[0, 0.36]")
_OPERATION = Record(
    {
        "states": (MapOf(_STATE, "operation state"), "In the order of the matrices' rows."),
        "log": (LOG, "A table of each stay's start and state, in place of the two matrices."),
        "transitions": (
            ListOf(ListOf(PROBABILITY, "[0, 1]"), "[[0, 1], [1, 0]]"),
            "For each state, the probabilities of the next state.",
        ),
        "mean_sojourns": (
            _Either(
                {True: ListOf(_TIMES, "[[0, 0.36], [0.05, 0]]"), False: _TIMES},
                lambda rows: isinstance(rows, list) and rows and isinstance(rows[0].value, list),
            ),
            "The mean stay before each move, or one mean for each state.",
        ),
        **_IDLE,
    },
    required=("states",),
)
_PHASE = Record(
    {**_STAGE, "duration": (ByShape({str: POSITIVE, dict: _TIME_LAW}), "A time, or its law.")},
    required=("duration",),
)
_SEQUENCE = Record(
    {
        "phases": (ListOf(NAME, "[welcome, lecture]"), "The phases, in order."),
        "weight": (NON_NEGATIVE, "How often this sequence is drawn; 1 when absent."),
    },
    required=("phases",),
)
_MISSION = Record(
    {
        "phases": (MapOf(_PHASE, "phase"), "Each phase has a duration and a system."),
        "sequences": (
            ListOf(_SEQUENCE, "[{phases: [a, b], weight: 1}]"),
            "The orders in which phases occur; every phase once when absent.",
        ),
        **_IDLE,
    },
    required=("phases",),
)
_MOMENTS = Record(
    {
        "mean": (POSITIVE, "The mean repair time."),
        "std": (NON_NEGATIVE, "Its standard deviation; or else give a 'law'."),
    },
    required=("mean", "std"),
)
_REPAIR = ByShape(
    {
        str: Word("instant", ", a law or {mean: …, std: …}"),
        dict: _Either(
            {True: _MOMENTS, False: _TIME_LAW},
            lambda keys: "law" not in keys and keys.keys() & {"mean", "std"},
        ),
    }
)
MODEL = _Model(
    {
        "name": (Label(), "The title of the report."),
        "format": (Number(str(FORMAT), FORMAT, FORMAT, whole=True), "The version of the format."),
        **_DESCRIPTION,
        "time_unit": (Label(), "A label; every time and rate in the file uses it."),
        "components": (
            _Either({True: TABLE, False: MapOf(COMPONENT, "component")}, names_a_file),
            "Each kind of part, with its lifetime law; or a table with a row for each.",
        ),
        "blocks": (MapOf(BLOCK, "block"), "Structures of components and other blocks."),
        "common_causes": (COMMON_CAUSES, "Groups of like units that may fail together."),
        "system": (NAME, "The block or component to evaluate."),
        "permitted_risk": (
            Number("a number between 0 and 1", 0, 1, strict=True),
            "The probability of failure that sets the risk time; 0.05 when absent.",
        ),
        "critical_state": (
            ORDINAL,
            "The subset of states that the risk refers to; 1 when absent.",
        ),
        "operation": (_OPERATION, "Operation states, and how the system moves among them."),
        "mission": (_MISSION, "A phased mission."),
        "repair": (_REPAIR, "The time to renew the whole system after it fails."),
        **_CREWS,
        "$schema": (Label(), "Where an editor finds this schema."),
    }
)


def json_schema() -> str:
    schema = {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"relhelpers model file, format {FORMAT}",
        **MODEL.schema(),
    }
    return json.dumps(schema, indent=1) + "\n"


if __name__ == "__main__":
    print(json_schema(), end="")
