"""The analyses that are offered, in the order in which their sections are shown."""

from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name

from relhelpers.analyses.contract import Request, Result, Use
from relhelpers.analyses.system import System


@dataclass(frozen=True)
class Analysis:
    """The line that offers an analysis. Nothing that it names is imported until it runs.

    `function` is "module:function" within the package. The words are in
    `show/sections/<name>.py`, unless `section` names another module there. With a `flag`, which
    is the help for `--name`, it runs only when asked for, but in every report; with a `default`
    too, the flag takes a count, as `--name [N]`.
    """

    name: str
    function: str
    applies: Callable[[System], object] = lambda system: system.has_lifetime
    uses: tuple[Use, ...] = ("evaluate", "report", "sweep")
    flag: str = ""
    default: int | None = None
    section: str = ""

    def run(self, system: System, request: Request) -> Result | None:
        """The result; None where the function finds that it has nothing to say."""
        result: Result | None = resolve_name(f"relhelpers.{self.function}")(system, request)
        return result


_NO_SWEEP: tuple[Use, ...] = ("evaluate", "report")


def _is_bare_tree(system: System) -> bool:
    """Whether it is a fault tree that is no lifetime, as one with `not` is."""
    return hasattr(system, "logic")


def _has_structure(system: System) -> bool:
    return system.has_lifetime or _is_bare_tree(system)


def _is_tested(system: System) -> bool:
    return system.has_repair and bool(system.proof_tests)


def _is_only_repaired(system: System) -> bool:
    return system.has_repair and not system.proof_tests


ANALYSES = [
    Analysis("top_event", "analyses.top_event:top_event", _is_bare_tree),
    Analysis(
        "mission",
        "analyses.simulated:mission",
        lambda system: system.mission,
        uses=("report", "sweep"),
    ),
    Analysis("proof_tests", "analyses.proof_tests.analysis:proof_tests", _is_tested),
    Analysis("repair", "analyses.repair.analysis:repair", _is_only_repaired),
    Analysis("average", "analyses.proof_tests.analysis:average", _is_only_repaired),
    Analysis(
        "service_intervals",
        "analyses.service_intervals:service_intervals",
        lambda system: (system.mission or system.has_repair) and system.fitted_laws,
        uses=("report",),
    ),
    Analysis("life", "analyses.life:life"),
    Analysis(
        "uncertainty",
        "analyses.intervals:intervals",
        lambda system: system.has_lifetime and system.fitted_laws,
        uses=("report",),
    ),
    Analysis("subsets", "analyses.life:subsets", uses=_NO_SWEEP),
    Analysis(
        "operation",
        "analyses.operation_states:operation_states",
        lambda system: system.operation,
        uses=_NO_SWEEP,
    ),
    Analysis(
        "comparison",
        "analyses.simulated:comparison",
        lambda system: system.operation and system.operation.transitions is not None,
        uses=("report",),
        section="switching",
    ),
    Analysis(
        "switching",
        "analyses.simulated:switching",
        uses=("sweep",),
        flag="add the life of an operation process that really switches",
    ),
    Analysis(
        "cut_sets",
        "analyses.cut_sets:of_system",
        _has_structure,
        flag="add the minimal cut sets, and list the N most probable",
        default=20,
    ),
    Analysis(
        "ranking",
        "analyses.ranking:ranking",
        _has_structure,
        uses=("report",),
        section="importance",
    ),
    Analysis(
        "optimum",
        "analyses.operation_states:optimum",
        lambda system: system.share_bounds,
        uses=_NO_SWEEP,
    ),
    Analysis(
        "importance",
        "analyses.ranking:importance",
        _has_structure,
        uses=("evaluate", "sweep"),
        flag="add which parts matter most",
    ),
]
