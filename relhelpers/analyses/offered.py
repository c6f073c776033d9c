"""The analyses that are offered, in the order in which their sections are shown."""

from relhelpers.analyses.contract import Analysis, Use

_NO_SWEEP: tuple[Use, ...] = ("evaluate", "report")

ANALYSES = [
    Analysis(
        "mission",
        "analyses.simulated:mission",
        lambda system: system.mission,
        uses=("report", "sweep"),
    ),
    Analysis("repair", "analyses.repair.analysis:repair", lambda system: system.has_repair),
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
    Analysis("ranking", "analyses.ranking:ranking", uses=("report",), section="importance"),
    Analysis(
        "optimum",
        "analyses.operation_states:optimum",
        lambda system: system.share_bounds,
        uses=_NO_SWEEP,
    ),
    Analysis(
        "importance",
        "analyses.ranking:importance",
        uses=("evaluate", "sweep"),
        flag="add which parts matter most",
    ),
]
