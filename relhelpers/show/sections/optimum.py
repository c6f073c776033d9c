"""The section on the shares of the operation states that give the longest mean life."""

import math

from relhelpers.analyses.operation_states import Optimum
from relhelpers.show.page import Page, digits_apart
from relhelpers.show.prose import Phrase
from relhelpers.show.quantities import duration, exact, number

_ROUNDING = 1e-9


def answer(page: Page, best: Optimum) -> Phrase | None:
    now, then = _means(page, best)
    if page.system.has_repair or then < now or _same(now, then):
        return None
    words = "The best shares of the operation states would "
    if math.isinf(then):
        return page.phrase(words + "make the mean life infinite.")
    if digits_apart(now, then) > 4:  # the two would read alike
        return page.phrase(words + "add only {gain:time} to the mean life.", gain=best.gain)
    return page.phrase(words + "raise the mean life to {then:time}.", then=then)


def section(page: Page, best: Optimum) -> None:
    bounds = dict(zip(best.shares, page.system.share_bounds or (), strict=True))
    outside = {
        name: low if share < low else high
        for name, share in best.present_shares.items()
        for low, high in [bounds[name]]
        if not low - _ROUNDING <= share <= high + _ROUNDING
    }
    page.heading("The best shares")
    page.text(
        """The mean life $\\sum_b p_b \\mu_b$ is linear in the shares. So it is longest when
        every operation state gets its lower bound, and the longest-lived take the rest."""
        * page.full,
        "{change}",
        "The present shares lie outside the bounds." * bool(outside),
        "Shares fix only the ratios of the mean sojourns, so the busiest state keeps its own."
        if best.mean_sojourns
        else "No sojourn times are proposed: they need transitions that return to each state.",
        change=_change(page, best),
    )
    columns: dict[str, list[object]] = {
        "Operation state": list(bounds),
        "Bounds": [f"{exact(low)} to {exact(high)}" for low, high in bounds.values()],
        "Share now": [
            number(share, digits) if digits > 4 else share
            for name, share in best.present_shares.items()
            for digits in [digits_apart(share, outside.get(name, share))]
        ],
        "Best share": list(best.shares.values()),
    }
    if best.mean_sojourns:
        columns[page.timed("Sojourn now")] = list(best.present_sojourns.values())
        columns[page.timed("Best sojourn")] = list(best.mean_sojourns.values())
    caption = "The shares that give the longest mean life."
    page.table(zip(*columns.values(), strict=True), caption, list(columns))


def _change(page: Page, best: Optimum) -> Phrase:
    now, then = _means(page, best)
    if _same(now, then):
        words = "No shares within the bounds give a longer mean life than the present {now:time}."
        return page.phrase(
            words if now < math.inf else "The mean life is infinite already.", now=now
        )
    risk_now, risk_then = best.present.risk_time, best.risk_time
    means, risk_times = _apart(page, now, then), _apart(page, risk_now, risk_then)
    return page.phrase(
        (
            "That **changes the mean life from {now} to {then}**"  # after the method
            if page.full
            else "The best shares within their bounds give a mean life of {then}, against {now} now"
        )
        + (", a gain of {gain:%}." if 0 < now < then < math.inf else "."),
        "The risk time stays at {risk_now}."
        if _same(risk_now, risk_then)
        else "The risk time goes from {risk_now} to {risk_then}.",
        now=means[0],
        then=means[1],
        gain=best.gain / now if now else None,
        risk_now=risk_times[0],
        risk_then=risk_times[1],
    )


def _apart(page: Page, *pair: float) -> list[str | Phrase]:
    """Two times, with more digits than usual if they would read alike."""
    usual = [page.phrase("{time:time}", time=time) for time in pair]
    if _same(*pair) or digits_apart(pair[0], pair[1]) <= (4 if page.full else 7):
        return list(usual)
    return [duration(time, page.time_unit, digits_apart(pair[0], pair[1])) for time in pair]


def _means(page: Page, best: Optimum) -> tuple[float, float]:
    return best.present.mean, best.mean[page.system.critical_state - 1]


def _same(now: float, then: float) -> bool:
    return math.isclose(now, then, rel_tol=_ROUNDING)
