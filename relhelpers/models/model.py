"""A checked model, and the questions that it answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from relhelpers.analyses.contract import Request, Use
from relhelpers.analyses.findings import Findings, analyse, as_times, run_one
from relhelpers.analyses.system import RepairMoments, System
from relhelpers.inputs.time_units import conversion
from relhelpers.models.records import Evidence

if TYPE_CHECKING:  # each is imported when a method first needs it, so that `evaluate` starts fast
    from relhelpers.analyses.fitting.fitted_law import Fit
    from relhelpers.analyses.repair.plant import Repaired
    from relhelpers.analyses.simulation.switching import Comparison

__all__ = ["Model", "RepairMoments"]


@dataclass(frozen=True, eq=False, repr=False)
class Model(System):
    """The system in a model file, as `load_model` returns it. It never changes once made.

    All times are in the file's unit. A system may have states 0 (failed) to z (best); it counts
    as working while it is in the `critical_state` or a better one, the critical subset.

    Attributes
    ----------
    name, description, time_unit, permitted_risk, critical_state
        As the file gives them, or their defaults.
    operation : OperationProcess or None
        How the system moves between its operation states.
    mission : Mission or None
        The phases that it goes through.
    warnings : list of str
        What was accepted in the file, but is probably not what was meant.

    Examples
    --------
    >>> from relhelpers import load_model
    >>> model = load_model("params/models/elevator.yaml")
    >>> model.name, model.time_unit, round(model.lifetime().mean(), 3)
    ('Ship-rope elevator', 'year', 4.542)
    """

    description: str
    descriptions: dict[str, str]
    evidence: Evidence  # what it took from failure logs, an operation log and a parts list

    def __repr__(self) -> str:
        return f"<Model {self.name!r} from {self.source}>"

    @property
    def year(self) -> float | None:
        """The length of a year in the file's unit; None unless a clock measures its time."""
        return conversion("year", self.time_unit or "") or None

    @property
    def fitted_laws(self) -> Sequence[tuple[str, "Fit"]]:
        """The name and the fit of each component whose law was fitted to `data`."""
        return [(one.component, one.fit) for one in self.evidence.fitted]

    @cached_property
    def repaired(self) -> "Repaired | None":
        """The system with its repair, in the critical subset. `lifetime` is always without it."""
        tested, other = "proof_tests.analysis:tested_system", "repair.choice:repaired_system"
        found: Repaired | None = _call(f"analyses.{tested if self.proof_tests else other}", self)
        return found

    def evaluate(
        self,
        times: Sequence[float] | None = None,
        importance: bool = False,
        horizon: float | None = None,
        **options: Any,
    ) -> dict[str, Any]:
        """All that `relhelpers evaluate --json` prints, with infinite values as `math.inf`.

        Parameters
        ----------
        times : sequence of float, optional
            When to give R(t) and F(t). By default, the `typical_times`.
        importance : bool
            Whether to add which parts matter most.
        horizon : float, optional
            The period over which the time in each operation state is totalled (by default, the
            latest of the times), and over which the `average_unavailability` is taken.
        **options
            Any other optional analysis, by the name of its flag; and `runs` and `seed`, for repair
            that has to be simulated.

        Examples
        --------
        >>> from relhelpers import load_model
        >>> found = load_model("params/models/elevator.yaml").evaluate([4])
        >>> round(found["reliability"][0][0], 4), round(found["risk_time"], 3)
        (0.9184, 3.891)
        """
        return self.analyse(times, horizon=horizon, importance=importance, **options).json()

    def summary(
        self,
        times: Sequence[float] | None = None,
        *,
        switching: bool = False,
        runs: int | None = None,
        seed: int = 0,
        horizon: float | None = None,
        **options: Any,
    ) -> dict[str, float]:
        """One row of a sweep: the mean life, its deviation and the risk time, if it is critical.

        Repair adds the availability and the like; the mean, the risk and the reliability stay
        those without repair.

        Parameters
        ----------
        times : sequence of float, optional
            Adds the reliability and the risk at the latest of them, which is all that a mission
            gives.
        switching : bool
            Adds the simulated life of an operation process that really switches.
        runs, seed : int
            For a mission or `switching`. By default, as many runs as take a few seconds.
        horizon : float, optional
            With repair, adds the `average_unavailability` up to this time.
        **options
            Any other optional analysis, by the name of its flag: `importance=True`.

        Examples
        --------
        >>> from relhelpers import load_model
        >>> row = load_model("params/models/elevator.yaml").summary([4])
        >>> list(row), round(row["risk"], 4)
        (['mean', 'std', 'risk_time', 'time', 'reliability', 'risk'], 0.0816)
        """
        options |= {"switching": switching and not self.mission, "horizon": horizon}
        return self.analyse(times, use="sweep", runs=runs, seed=seed, **options).columns()

    def analyse(
        self,
        times: Sequence[float] | None = None,
        *,
        use: Use = "evaluate",
        horizon: float | None = None,
        runs: int | None = None,
        seed: int = 0,
        **options: Any,
    ) -> Findings:
        """The typed result of each analysis that applies, from which all else is written.

        Parameters
        ----------
        times, horizon, **options
            As for `evaluate`.
        use : {"evaluate", "report", "sweep"}
            Whose analyses to run. A report has the slow and the optional ones too.
        runs, seed : int
            For whatever is simulated.

        Examples
        --------
        >>> from relhelpers import load_model
        >>> findings = load_model("params/models/elevator.yaml").analyse()
        >>> round(findings.results["life"].std, 3)
        0.378
        """
        return analyse(self, use, times, horizon, runs, seed, options)

    def importance(self, times: Sequence[float]) -> dict[str, Any]:
        """The `importance` of each place, and each kind's `life_gains`, in the critical subset.

        Parameters
        ----------
        times : sequence of float
            When to give the measures, which `relhelpers.importance` defines.

        Examples
        --------
        >>> from relhelpers import load_model
        >>> found = load_model("params/models/elevator.yaml").importance([4])
        >>> round(found["life_gains"]["strand"], 3)
        4.542
        """
        request = Request(as_times(times))
        return dict(_call("analyses.ranking:importance", self, request).json())

    def ranking(self) -> dict[str, Any]:
        """`importance` at the risk time, or else a typical `time`; and why any was `refused`.

        Examples
        --------
        >>> from relhelpers import load_model
        >>> round(load_model("params/models/elevator.yaml").ranking()["time"], 3)
        3.891
        """
        return dict(_call("analyses.ranking:ranking", self, Request()).json())

    def uncertainty(self, times: Sequence[float] = (), *, seed: int = 0) -> dict[str, Any]:
        """95% intervals from the laws fitted to `data`, in the critical subset; empty if none is.

        Parameters
        ----------
        times : sequence of float
            When to give the intervals of R(t) and F(t).
        seed : int
            Of the draws of the fitted parameters.

        Returns
        -------
        dict
            `mean` and `risk_time` are (low, high); `reliability` and `unreliability` are two
            arrays, of the low ends and of the high ones. With repair, `steady_availability`,
            `steady_unavailability` and `failure_frequency` are (low, high) too, and with proof
            tests `average_unavailability`. A mission has only its `risk` at the latest time.

        Examples
        --------
        >>> from relhelpers import load_model
        >>> load_model("params/models/elevator.yaml").uncertainty()
        {}
        """
        request = Request(as_times(times), seed=seed)
        life, more = (run_one(name, self, request) for name in ("uncertainty", "service_intervals"))
        spans = getattr(more, "figures", {})
        return (dict(vars(life)) if life else {}) | {name: span[1:] for name, span in spans.items()}

    def _check_mission(self, times: Sequence[float] | None, runs: int | None) -> None:
        _call("analyses.simulated:check_mission", self, times, runs)

    def simulate(
        self,
        times: Sequence[float] | None = None,
        *,
        runs: int | None = None,
        seed: int = 0,
        to_failure: bool = False,
        horizon: float | None = None,
    ) -> dict[str, Any]:
        """All that `relhelpers simulate --json` prints, for a mission, true switching or repair.

        Parameters
        ----------
        times : sequence of float, optional
            When to give R(t) and F(t). By default, typical ones.
        runs : int, optional
            By default, as many as take a few seconds.
        seed : int
            The same seed gives the same result.
        to_failure : bool
            Whether to follow each run until the system fails, which adds its `life`.
        horizon : float, optional
            With repair or proof tests, adds the `average_unavailability` up to this time.

        Examples
        --------
        >>> from relhelpers import load_model
        >>> load_model("params/models/survey_drone.yaml").simulate([10], runs=200)["runs"]
        200
        """
        given = times, runs, seed, to_failure, horizon
        return dict(_call("analyses.simulated:simulation_json", self, *given))

    def compare_switching(self, *, seed: int = 0) -> "Comparison":
        """The mixture against true switching, over its speed, in the critical subset.

        Parameters
        ----------
        seed : int
            Of the simulations, which take some seconds.

        Examples
        --------
        >>> from relhelpers import load_model
        >>> round(load_model("params/models/multistate.yaml").compare_switching().mean.mixture, 2)
        12.75
        """
        request = Request(seed=seed)
        found: Comparison = _call("analyses.simulated:comparison", self, request).comparison
        return found

    def typical_times(self) -> list[float]:
        """Round times by which 1%, 10%, 50% and 90% of the failures in service have come.

        For a mission, the end of an average one, and round numbers of them within a typical life.

        Examples
        --------
        >>> from relhelpers import load_model
        >>> load_model("params/models/elevator.yaml").typical_times()
        [3.59, 4.05, 4.56, 5.01]
        """
        if self.mission:
            return list(_call("analyses.simulated:mission_times", self))
        return super().typical_times()


def _call(function: str, *arguments: Any) -> Any:
    """Call "module:function" of the package, which is imported only now."""
    return resolve_name(f"relhelpers.{function}")(*arguments)
