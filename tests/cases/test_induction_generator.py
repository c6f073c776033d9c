import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

from relhelpers import InputError

OTHER = {
    "stator_resistance": 0.03,
    "rotor_resistance": 0.02,
    "stator_reactance": 0.08,
    "rotor_reactance": 0.12,
    "magnetizing_reactance": 4,
    "phase_voltage": 200,
    "phase_current": 100,
}


def settled(k, speed, grid_reactance=0):
    """Torque, p, q and current of the OTHER machine, from the paper's equations (1) for the fluxes.

    In the steady state the d and q fluxes turn with the supply, so d/dt is k times a quarter turn.
    """
    r_s, r_r, x_s, x_r, x_m = 0.015, 0.01, 2.04 + grid_reactance, 2.06, 2
    turn = np.array([[0, 1], [-1, 0]])
    currents = np.kron(np.linalg.inv([[x_s, x_m], [x_m, x_r]]), np.eye(2))
    system = np.kron(np.diag([k, k - speed]), turn) + np.diag([r_s, r_s, r_r, r_r]) @ currents
    flux = np.linalg.solve(system, [k, 0, 0, 0])
    i_ds, i_qs, i_dr, i_qr = currents @ flux
    return flux[3] * i_dr - flux[2] * i_qr, k * i_ds, k * i_qs, math.hypot(i_ds, i_qs)


def test_the_papers_machine(run_case):
    assert run_case("induction_generator")["results"] == approx(
        {
            "speed": 1.011312586,
            "active_power": 0.8390818086,
            "reactive_power": 0.493693888,
            "reactive_kvar": 1207.051934,
            "banks": 4,
            "reactive_no_load": 0.3198362912,
            "pull_out_torque": 2.309570069,
            "reactive_start": 4.657070371,
            "reactive_soft_start": 1.755357395,
            "start_voltage": 0.6818652594,
        },
        rel=1e-9,
    )


@pytest.mark.parametrize(("k", "torque"), [(0.7, 1.5), (1.2, 0.01), (0.05, 3)])
def test_another_machine_against_the_flux_equations(k, torque, run_case):
    given = {"frequency": k, "torque": torque, "start_frequency": 0.2, "short_circuit_ratio": 4}
    results = run_case("induction_generator", **OTHER, **given, bank_kvar=7)["results"]
    m, p, q, _ = settled(k, results["speed"])
    assert (m, -p, q) == approx((torque, results["active_power"], results["reactive_power"]))
    assert (results["reactive_kvar"], results["banks"]) == approx((60 * q, math.ceil(60 * q / 7)))
    peak = minimize_scalar(lambda v: -settled(k, v)[0], bounds=(k, k + 1), options={"xatol": 1e-9})
    assert results["pull_out_torque"] == approx(-peak.fun, rel=1e-9)
    assert k < results["speed"] < peak.x
    assert results["reactive_no_load"] == approx(settled(k, k)[2], rel=1e-9)
    assert results["reactive_start"] == approx(settled(1, 0)[2], rel=1e-9)
    assert results["reactive_soft_start"] == approx(settled(0.2, 0)[2], rel=1e-9)
    assert results["start_voltage"] == approx(settled(1, 0, 0.25)[3] / settled(1, 0)[3], rel=1e-9)


def test_both_ends_of_the_range_of_torque(run_case):
    idle = run_case("induction_generator", torque=0)["results"]
    assert (idle["speed"], idle["reactive_power"]) == (1, idle["reactive_no_load"])
    run = run_case("induction_generator", torque=float(idle["pull_out_torque"]))
    r1, r2, x1, x2, x0 = run["machine"]
    seen_from_rotor = 1j * x2 + 1 / (1 / (1j * x0) + 1 / (r1 + 1j * x1))
    assert run["slip"] == approx(-r2 / abs(seen_from_rotor), rel=1e-12)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("torque", 2.31),
        ("torque", -0.85),
        ("stator_resistance", -1),
        ("rotor_resistance", 0),
        ("magnetizing_reactance", 1e300),
        ("phase_current", 0),
        ("frequency", 50),
        ("start_frequency", 0),
        ("bank_kvar", 0),
        ("short_circuit_ratio", 0),
    ],
)
def test_nonsense_is_refused_by_name(name, value, run_case):
    with pytest.raises(InputError, match=name):
        run_case("induction_generator", **{name: value})


@pytest.mark.slow
def test_the_report_states_the_finding(show_case):
    report = show_case("induction_generator")
    assert "54.4% more than with no load" in report.text and "falls by 31.8%" in report.text
    assert "0.2956, 0.4386 and 0.4937" in report.text and "0.224 to 0.507, and 2.97" in report.text
    verdicts = [row["verdict"] for row in report.published.values()]
    assert verdicts == ["agrees"] * 3 + ["rounding", "erratum", "erratum"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parameters", "said", "unsaid"),
    [
        ({"torque": 0}, "the machine consumes", "than with no load"),
        ({"stator_resistance": 0, "bank_kvar": 5000}, "1 bank of", "Not reproducible"),
    ],
)
def test_the_words_follow_other_parameters(parameters, said, unsaid, show_case):
    report = show_case("induction_generator", **parameters)
    assert said in report.text and unsaid not in report.text
    assert not report.published
