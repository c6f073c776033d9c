import math

import pytest

from relhelpers.cli.main import main

CELLS = (
    ("x: float = 1", "parameters"),
    "results = {'hump': 10 - (x - 5) ** 2 + 0 / (x - 2), 'x2': x * x, 'none': None, 'word': 'a'}",
)


@pytest.fixture
def solve(tmp_path, monkeypatch, write_notebook, capsys):
    monkeypatch.chdir(tmp_path)
    write_notebook(tmp_path / "notebooks" / "toy.ipynb", *CELLS)

    def run(values, *targets, subject="toy"):
        targets = [word for target in targets for word in ("--target", target)]
        code = main(["solve", subject, "--vary", values, *targets])
        said = capsys.readouterr()
        return code, said.out + said.err

    return run


@pytest.mark.slow
def test_the_first_number_of_strands_against_the_binomial_sum(solve):
    def mean(strands, step=0.01):
        chances = (math.exp(-0.05 * ((index + 0.5) * step) ** 2) for index in range(1200))
        terms = [(math.comb(strands, i), i) for i in range(5)]
        broken = (sum(c * p**i * (1 - p) ** (strands - i) for c, i in terms) for p in chances)
        return step * sum((1 - chance) ** 10 for chance in broken)

    first = next(strands for strands in range(5, 101) if mean(strands) >= 5)
    code, said = solve("strands=5:100:1", "mean>=5", subject="elevator")
    assert code == 0
    assert f"strands = {first} is the first value that meets mean >= 5." in said
    assert f"strands = {first - 1} gives mean = {mean(first - 1):.6g}" in said


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "targets", "code", "phrases"),
    [
        ("x=1:900000:1", ["hump ≥ 9"], 0, ["x = 4 is the first", "1 point failed"]),
        ("x=9:1:-1", ["hump>=9"], 0, ["x = 6 is the first"]),
        ("x=3:9:1", ["hump>=9", "x2>25"], 0, ["x = 6 is the first"]),
        ("x=3:9:1", ["hump>10"], 1, ["No value meets hump > 10", "Nearest: x = 5 gives hump = 10"]),
        ("x=2.99999999,3", ["x2>=9"], 0, ["x = 2.99999999 gives x2 = 8.9999999."]),
        ("x=1,3", ["none<5"], 1, ["No value meets"]),
        ("x=2", ["hump<5"], 1, ["ZeroDivisionError"]),
        ("x=2,3", ["hum<5"], 2, ["Did you mean 'hump'"]),
        ("x=1", ["word<5"], 2, ["not a number"]),
    ],
)
def test_targets(solve, values, targets, code, phrases):
    found, said = solve(values, *targets)
    assert found == code
    assert all(phrase in said for phrase in phrases), said


@pytest.mark.parametrize("target", ["mean", "mean=5", "mean=>5", ">=5", "1<mean<5", "mean>=5%"])
def test_bad_targets(solve, target):
    code, said = solve("x=1", target)
    assert code == 2 and f"--target {target}:" in said


@pytest.mark.slow
def test_a_repaired_model_says_which_results_leave_repair_out(solve, tmp_path):
    model = "components: {a: {law: exponential, mean: 9}}\nsystem: a\nrepair: {mean: 1, std: 0}"
    (tmp_path / "a.yaml").write_text(model)
    code, said = solve("repair.mean=3,1", "steady_availability>0.8", subject="a.yaml")
    assert code == 0 and "steady_availability = 0.9\n" in said and "without repair" in said


@pytest.mark.slow
def test_the_longest_interval_of_tests_that_are_made_together(tmp_path, capsys):
    (tmp_path / "m.yaml").write_text(
        "components:\n"
        "  a: {law: exponential, rate: 1e-6, proof_test: {interval: 100}}\n"
        "  b: {law: exponential, rate: 2e-6, proof_test: {interval: 200}}\n"
        "  c: {law: constant, reliability: 1}\n"
        "blocks: {all: {series: [a, b, c]}}\nsystem: all\n"
    )
    vary = "components.*.proof_test.interval=720:43200:720"
    target = "average_unavailability<=0.01"
    assert (
        main(["solve", str(tmp_path / "m.yaml"), "--vary", vary, "--target", target, "--largest"])
        == 0
    )
    longest = max(t for t in range(1, 9999) if 1 + math.expm1(-3e-6 * t) / (3e-6 * t) <= 0.01)
    said = capsys.readouterr().out
    assert f"interval = {longest}.0 is the largest value" in said
    assert f"interval = {longest + 1}.0 gives" in said


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "end", "phrase"),
    [
        ("x=3:9:1", "--smallest", "x = 3.586 is the smallest"),
        ("x=3,9,4", "--largest", "x = 6.414 is the largest"),
        ("x=3:5:1", "--largest", "No larger value was tried"),
    ],
)
def test_the_limit_is_found_between_the_values(solve, capsys, values, end, phrase):
    assert main(["solve", "toy", "--vary", values, "--target", "hump>=8", end]) == 0
    assert phrase in capsys.readouterr().out
