import random

import pytest
from pytest import approx

from relhelpers import InputError


def spread(links, start):
    """The units that are down once `start` has failed."""
    down = {start}
    while more := {second for first, second in links if first in down} - down:
        down |= more
    return frozenset(down)


def test_the_illustrative_plant(run_case):
    assert run_case("dependency_loops")["results"] == approx(
        {
            "components": 2,
            "clusters": 6,
            "largest_cluster": 4,
            "ordered_pairs": 7,
            "most_lost": 8,
            "mean_lost": 4.6,
            "least_reliability": 0.9227446944,
            "clusters_as_printed": 9,
        },
        rel=1e-9,
    )


@pytest.mark.parametrize("seed", range(25))
def test_random_plants_against_spreading_each_failure(seed, run_case):
    draw = random.Random(seed)
    units = range(1, draw.randint(2, 25))
    links = [draw.choices(units, k=2) for _ in range(draw.randint(0, 2 * len(units)))]
    names = [f"unit {unit}" for unit in units]
    run = run_case("dependency_loops", units=names, links=links, unit_reliability=0.8)
    down = {unit: spread(links, unit) for unit in units}
    clusters = list(down.values())  # two units of a cluster take down the same units
    either_way = links + [link[::-1] for link in links]
    expected = {
        "components": len({spread(either_way, unit) for unit in units}),
        "clusters": len(set(clusters)),
        "largest_cluster": max(map(clusters.count, clusters)),
        "ordered_pairs": sum(a < b for a in set(clusters) for b in set(clusters)),
        "most_lost": max(map(len, clusters)),
        "mean_lost": sum(map(len, clusters)) / len(units),
        "least_reliability": min(0.8 ** sum(u in lost for lost in clusters) for u in units),
    }
    assert {name: run["results"][name] for name in expected} == approx(expected, rel=1e-12)

    members, reach = run["add_one_by_one"](run["feeds"])
    by_paper = {
        unit + 1: {other + 1 for reached in reach[cluster] for other in members[reached]}
        for cluster in members
        for unit in members[cluster]
    }
    assert by_paper == down and len(members) == expected["clusters"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("units", []),
        ("units", ["pump"] * 10),
        ("units", [*"abcdefghi", " "]),
        ("units", [f"unit {n}" for n in range(501)]),
        ("links", [[0, 1]]),
        ("links", [[1, 11]]),
        ("links", [[1, 2, 3]]),
        ("links", [[]]),
        ("unit_reliability", 99),
    ],
)
def test_nonsense_is_refused_by_name(name, value, run_case):
    with pytest.raises(InputError, match=name):
        run_case("dependency_loops", **{name: value})


@pytest.mark.slow
def test_the_report_states_the_finding(show_case):
    report = show_case("dependency_loops")
    assert "the largest joins pump, cooler, compressor and valves" in report.text
    assert "reach wrong on 184 and the clusters on 24. The mended rule fails on none" in report.text
    assert [row["verdict"] for row in report.published.values()] == ["erratum"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parameters", "said", "unsaid"),
    [
        ({"units": ["$a_1$ <b>"], "links": []}, "no loop", "at worst"),
        ({"links": [[1, 2], [2, 1], [3, 4], [4, 3], [5, 5]]}, "one of the largest", "misprint"),
    ],
)
def test_the_words_follow_other_parameters(parameters, said, unsaid, show_case):
    report = show_case("dependency_loops", **parameters)
    assert said in report.text and unsaid not in report.text
    assert not report.published
