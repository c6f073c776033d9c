"""`Law`, the base of every component's law, and the laws that wrap another."""

import inspect
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from relhelpers.errors import InputError
from relhelpers.lifetimes.lifetime import Copies, Lifetime
from relhelpers.methods import hazards
from relhelpers.methods.arguments import hashable
from relhelpers.methods.tails import (
    NO_DENSITY,
    Array,
    Tails,
    from_cumulative_hazard,
    log_probability,
)


class Law(Lifetime):
    """The base of a component's law. A subclass needs only `cumulative_hazard(t)`.

    It then works in every block, analysis, diagram and simulation. `hazard` and
    `inverse_cumulative_hazard` are found numerically, to about nine digits, unless it gives them.

    Attributes
    ----------
    law, title : str
        Its name in model files and in sentences; by default that of the class.
    parameters : dict
        The numbers that it was made from, by name.

    Examples
    --------
    >>> class Gompertz(Law):
    ...     def __init__(self, rate, growth):
    ...         self.rate, self.growth = rate, growth
    ...     def cumulative_hazard(self, t):
    ...         return self.rate / self.growth * np.expm1(self.growth * t)
    >>> bearing = Gompertz(rate=0.001, growth=0.05)
    >>> print(bearing, f"{bearing.mean():.3f}", f"{bearing.cdf(1e-9):.3g}")
    Gompertz(rate=0.001, growth=0.05) 68.450 1e-12
    """

    law: str
    title: str
    _is_reduced = True
    _arguments: tuple[tuple[Any, ...], dict[str, Any]]

    def __init_subclass__(cls) -> None:
        own = vars(cls)
        if cls._combine is not Law._combine and "_combine" not in own:
            if "cumulative_hazard" in own:  # the parent's closed forms would pass it over
                raise TypeError(f"{cls.__name__} has its own hazard, so derive it from Law itself.")
            return
        cls.title = own.get("title", own.get("law", cls.__name__))
        cls.law = own.get("law", cls.__name__.lower())
        # Units are told apart by identity, also where the subclass is a dataclass.
        cls.__eq__, cls.__hash__ = object.__eq__, object.__hash__  # type: ignore[method-assign]

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        law = super().__new__(cls)
        object.__setattr__(law, "_arguments", (args, kwargs))
        return law

    def __repr__(self) -> str:
        given = ", ".join(f"{key}={value:g}" for key, value in self.parameters.items())
        return f"{type(self).__name__}({given})"

    def hf(self, t: ArrayLike) -> Any:
        if not self._gives("hazard"):
            return super().hf(t)
        times = np.asarray(t, dtype=float)
        with np.errstate(all="ignore"):
            return np.where(times < 0, 0.0, self.hazard(times))[()]

    def cumulative_hazard(self, t: Array) -> Array:
        """H(t) = −ln R(t), for an array of times from 0 to infinity.

        Write it with `np.expm1` and `np.log1p` where they apply: a small risk has H's digits.
        """
        if not self._gives("_combine"):
            raise InputError(f"The law {type(self).__name__} needs a method cumulative_hazard(t).")
        with np.errstate(all="ignore"):
            return -log_probability(*self.tails(t)[:2])

    def hazard(self, t: Array) -> Array:
        """The hazard rate dH/dt, for an array of times."""
        if self._gives("_combine"):
            return np.asarray(self.hf(t))
        with np.errstate(all="ignore"):
            return hazards.slope(self._checked_hazard, np.asarray(t, dtype=float))

    def inverse_cumulative_hazard(self, hazard: Array) -> Array:
        """The first times at which H reaches these values."""
        with np.errstate(all="ignore"):
            return self._times_at(from_cumulative_hazard(np.asarray(hazard, dtype=float)))

    @cached_property
    def parameters(self) -> dict[str, float]:
        args, kwargs = self._arguments
        given = inspect.signature(type(self).__init__).bind(self, *args, **kwargs)
        given.apply_defaults()
        named = given.arguments | kwargs
        return {key: float(x) for key, x in named.items() if isinstance(x, (int, float, np.number))}

    @property
    def form(self) -> tuple[Hashable, float | None]:
        """What laws that differ only in their time scale have in common, and this one's scale.

        The scale is None for a law that time does not change.
        """
        return hashable((type(self), self._arguments)), 1.0

    @cached_property
    def _checked_hazard(self) -> hazards.Function:
        if hidden := [key for key in vars(self) if inspect.isfunction(getattr(Law, key, None))]:
            raise InputError(f"{self!r} hides its method {hidden[0]}(). Rename that attribute.")
        checked = hazards.checked(self.cumulative_hazard, repr(self))
        names = "hazard", "inverse_cumulative_hazard"
        hazard, inverse = (getattr(self, name) if self._gives(name) else None for name in names)
        if hazard or inverse:
            hazards.check_companions(checked, hazard, inverse, repr(self))
        return checked

    def _inputs(self) -> Sequence[Lifetime]:
        return ()

    def _gives(self, method: str) -> bool:
        return getattr(type(self), method) is not getattr(Law, method)

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        return from_cumulative_hazard(self._checked_hazard(t), self.hazard(t) if density else None)

    def _invert(self, level: Tails) -> Array:
        if not self._gives("inverse_cumulative_hazard"):
            return super()._invert(level)
        if not self._gives("_combine"):
            self._checked_hazard  # noqa: B018
        times = self.inverse_cumulative_hazard(-log_probability(level.sf, level.cdf))
        # A formula has no answer for a hazard that the law never reaches.
        return np.where(level.cdf > 0, np.where(np.isnan(times), np.inf, times.clip(0)), 0.0)

    def _stretched(self, factor: float) -> Lifetime:
        return Scaled(self, factor)


class Scaled(Law):
    """A law whose lives are `stretch` times those of the `original`."""

    def __init__(self, original: Law, stretch: float) -> None:
        self.original, self.stretch = original, stretch
        self.law, self.title = f"scaled {original.law}", original.title
        self.parameters = original.parameters | {"scaled": stretch}
        self._has_endless_part = original._has_endless_part

    def __repr__(self) -> str:
        return f"{self.original!r}.scaled({self.stretch:g})"

    @property
    def form(self) -> tuple[Hashable, float | None]:
        shape, scale = self.original.form
        return shape, scale and scale * self.stretch

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        sf, cdf, pdf = self.original._combine(t / self.stretch, (), density)
        return Tails(sf, cdf, pdf / self.stretch)

    def _invert(self, level: Tails) -> Array:
        return self.original._invert(level) * self.stretch

    def _find_moments(self) -> tuple[float, float]:
        return self.original.mean() * self.stretch, self.original.var() * self.stretch**2

    def _stretched(self, factor: float) -> Lifetime:
        return Scaled(self.original, self.stretch * factor)


class ScipyLaw(Law):
    """A frozen continuous law from `scipy.stats`. Any mass below zero has failed at the start."""

    def __init__(self, frozen: Any) -> None:
        self.frozen, self.parameters = frozen, dict(frozen.kwds)
        self.law = self.title = str(frozen.dist.name)
        start = frozen.support()[0]
        if np.ndim(start) or np.isnan(start):
            raise InputError(f"scipy.stats.{self.law} needs one valid value for each parameter.")

    def __repr__(self) -> str:
        return f"<scipy.stats.{self.law}>"

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        sf, cdf = self.frozen.sf(t), self.frozen.cdf(t)
        pdf = self.frozen.pdf(t) if density else NO_DENSITY
        # Some of SciPy's formulas give NaN when they overflow, far out in a tail.
        lost = np.isnan(sf + cdf)
        if lost.any():
            late = t > self.frozen.median()
            sf, cdf = np.where(lost, ~late, sf), np.where(lost, late, cdf)
        return Tails(sf, cdf, np.where(np.isnan(pdf), 0.0, pdf))


def form_of(life: Lifetime) -> tuple[Hashable, float | None]:
    """A law's `form`. Any other lifetime is like itself alone."""
    return life.form if isinstance(life, Law) else (life, 1.0)


def is_member(given: object) -> bool:
    """Whether a block would take this as a member."""
    return isinstance(given, Lifetime | Copies) or hasattr(getattr(given, "dist", None), "pdf")


def as_lifetime(given: object) -> Lifetime:
    """A lifetime as it is, or a frozen `scipy.stats` law made into one."""
    if isinstance(given, Lifetime):
        return given
    if hasattr(given, "dist") and hasattr(given.dist, "pdf"):
        return ScipyLaw(given)
    if isinstance(given, Copies):
        raise InputError("Copies are not one lifetime: put them in a block, such as series(…).")
    hint = " Pass a list's members one by one: series(*units)." if isinstance(given, list) else ""
    raise InputError(
        "A lifetime is needed, such as Exponential(rate=0.01) or a frozen continuous "
        f"scipy.stats law, not {type(given).__name__}.{hint}"
    )


def as_members(given: Sequence[object]) -> list[Copies]:
    """A block's arguments as members; those with no copies are left out."""
    members = [one if isinstance(one, Copies) else Copies(as_lifetime(one), 1) for one in given]
    for unit, count in members:
        if unit.identity is not None and count > 1:
            raise InputError(
                f"{unit!r} is shared, so it is one unit and cannot have {count} copies."
            )
    members = [member for member in members if member.count]
    if not members:
        raise InputError("A block needs at least one member.")
    return members
