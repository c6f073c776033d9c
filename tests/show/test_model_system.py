from relhelpers import load_model, show

MODEL = """
components: {pump: {law: exponential, rate: 1}}
blocks: {both: {series: {pump: 2}}, either: {parallel: {pump: 2}}}
system: either
operation:
  states:
    day: {share: 0.5}
    peak: {share: 0.2, system: both}
    "*night*": {share: 0.3, components: {pump: {rate: 2}}}
"""


def test_states_that_look_alike_share_one_diagram(shown, tmp_path):
    (tmp_path / "model.yaml").write_text(MODEL)
    show.model.system(load_model(tmp_path / "model.yaml"))
    assert len(shown.figures) == 2
    assert "in operation states day and *night*." in shown.text
    assert "in operation state peak." in shown.text


def test_a_parameter_that_only_one_subset_has_is_listed(shown, tmp_path):
    law = "{law: weibull, shape: 2, scale: 9, location: [5, 0]}"
    (tmp_path / "model.yaml").write_text(f"components: {{a: {law}}}\nsystem: a\ncritical_state: 2")
    show.model.system(load_model(tmp_path / "model.yaml"))
    assert "location [5, 0]" in shown.html.replace("&#91;", "[").replace("&#93;", "]")


def test_warnings_past_the_twelfth_are_counted(shown, tmp_path):
    (tmp_path / "model.yaml").write_text(MODEL)
    model = load_model(tmp_path / "model.yaml")
    model.warnings.extend(f"Doubt {at}." for at in range(14))
    show.model.system(model)
    assert shown.text.count("Warning.") == 12
    assert "lists 2 more warnings" in shown.text
