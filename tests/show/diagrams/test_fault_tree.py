"""The drawing of a fault tree is whole, fits the page, and keeps users' text as text."""

import random
from itertools import islice
from xml.etree import ElementTree

import pytest
from open_psa_files import tag, tree

from relhelpers import Exponential, load_model, parallel, series, show
from relhelpers.lifetimes.fault_trees import fault_tree
from relhelpers.methods.tree_logic import Formula, TreeLogic
from relhelpers.show import tree_system
from relhelpers.show.diagrams.fault_tree import HEIGHT, WIDTH, TreeDrawing


def texts(panel):
    return [one.text for one in ElementTree.fromstring(f"<g>{panel.svg}</g>").iter("text")]


@pytest.mark.parametrize("seed", range(4))
def test_every_gate_is_drawn_once_with_all_its_inputs(seed):
    rng, gates = random.Random(seed), {}
    for at in range(40):
        pool = [*gates, *(f"e{n}" for n in range(130))]
        inputs = {
            *rng.sample(pool, rng.choice([2, 3, 3, 8, 120 if at == 30 else 2])),
            *list(gates)[-1:],
        }
        gates[f"g{at}"] = Formula(rng.choice(["and", "or"]), tuple(sorted(inputs)))
    logic = TreeLogic("g39", gates)
    notes = dict.fromkeys([*gates, *logic.events], "a note" * (seed % 2))
    panels = list(TreeDrawing(logic, notes).panels())
    assert all(panel.width <= WIDTH and panel.height <= HEIGHT for panel in panels)
    words = [word for panel in panels for word in texts(panel)]
    assert "1" in words and "True" not in words  # the first transfer
    assert words.count("AND") + words.count("OR") == len(gates)
    for event in logic.events:
        assert words.count(event) == sum(event in gate.inputs for gate in gates.values())


def test_a_deep_tree_is_drawn_only_as_far_as_is_asked():
    gates = {f"g{at}": Formula("or", (f"g{at + 1}", "a")) for at in range(5000)}
    drawing = TreeDrawing(TreeLogic("g0", gates), {})
    first, second = map(texts, islice(drawing.panels(), 2))
    assert second[0] in first  # the transfer
    assert len(drawing.drawn) < 30


def test_labels_stay_text(tmp_path, shown):
    label = "<label>&lt;b&gt;$x$ *y*</label>"
    text = tree(
        {"top": label + tag("xor", "a", tag("not", "b"))},
        {"a": label + tag("float", value=0.1), "b": 0.2},
    )
    (tmp_path / "tree.xml").write_text(text)
    model = load_model(tmp_path / "tree.xml")
    tree_system.system(model)
    tree_system.appendix(model, 1)
    assert {"<b>$x$ *y*", "XOR", "NOT"} <= set(shown.labels[0])
    assert "<b>" not in shown.html


def test_a_tree_and_a_block_diagram_nest(shown):
    unit = Exponential(rate=1).named("unit")
    gates = {"loss": {"at_least": 2, "of": ["a", "b", "pair"]}}
    inner = fault_tree("loss", gates, {"a": unit, "b": unit, "pair": parallel(unit.copies(2))})
    show.block_diagram(series(inner, unit))
    words = [word for figure in shown.labels for word in figure]
    assert {"loss", "2/3", "block 1", "Block 1", "block 2", "Block 2"} <= set(words)
