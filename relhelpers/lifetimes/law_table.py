"""The one table of laws. Model files, their schema, parts lists and fitting all read it."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from relhelpers.lifetimes import laws
from relhelpers.lifetimes.base_law import Law


class Key(NamedTuple):
    """A law's parameter. `effect` is 1 if a larger value lengthens all lives, −1 if it shortens."""

    description: str
    range: Literal["positive", "non_negative", "finite", "probability"] = "positive"
    unit: Literal["", "time", "rate", "log_time", "power_of_rate"] = ""
    effect: int = 0


class LawRow(NamedTuple):
    """A law's class, and the keys that it takes as keyword arguments."""

    cls: type[Law]
    keys: Mapping[str, Key]
    choices: Sequence[tuple[str, ...]] = ()  # where it takes one of several sets of keys
    optional: tuple[str, ...] = ()
    hints: Mapping[str, str] = {}  # for keys that people often try
    fitted: Literal["always", "on_request", "never"] = "on_request"

    @property
    def forms(self) -> list[tuple[str, ...]]:
        """Each set of keys that is enough to give the law."""
        return list(self.choices) or [tuple(key for key in self.keys if key not in self.optional)]


SHAPE = Key("The shape: above 1 for wear, below 1 for early failures.")
SCALE = Key("The scale, a time.", unit="time", effect=1)
SYNONYMS = {"eta": "scale", "beta": "shape"}
WEIBULL_FORMS = (
    "Tools disagree on what it means for a Weibull law. Write {shape: k, scale: s} for "
    "R(t) = exp(-(t/s)^k), or {shape: k, coefficient: c} for R(t) = exp(-c·t^k)."
)

_ROWS = [
    LawRow(
        laws.Exponential,
        {
            "rate": Key("Failures per time unit; 0 never fails.", "non_negative", "rate", -1),
            "mean": Key("The mean, 1/rate.", unit="time", effect=1),
        },
        choices=[("rate",), ("mean",)],
        hints=dict.fromkeys(["lambda", "failure_rate"], "Write 'rate'.")
        | dict.fromkeys(["mttf", "mtbf", "MTTF", "MTBF", "scale"], "Write 'mean'."),
        fitted="always",
    ),
    LawRow(
        laws.Weibull,
        {
            "shape": SHAPE,
            "scale": SCALE,
            "coefficient": Key(
                "The coefficient c in exp(-c·t^shape).", unit="power_of_rate", effect=-1
            ),
            "eta": SCALE._replace(description="The Weibull scale, together with beta."),
            "beta": Key("The Weibull shape, together with eta."),
            "location": Key("The age before which none fails.", "non_negative", "time", 1),
        },
        choices=[("shape", "scale"), ("shape", "coefficient"), ("eta", "beta")],
        optional=("location",),
        hints=dict.fromkeys(["alpha", "rate", "lambda", "α", "β", "λ"], WEIBULL_FORMS)
        | dict.fromkeys(["gamma", "γ", "threshold", "loc"], "Write 'location'."),
        fitted="always",
    ),
    LawRow(
        laws.Gamma,
        {"shape": SHAPE, "scale": SCALE},
        hints={"rate": "Write 'scale', which is 1/rate."},
        fitted="always",
    ),
    LawRow(
        laws.Lognormal,
        {
            "mu": Key("The mean of ln T.", "finite", "log_time", 1),
            "sigma": Key("The standard deviation of ln T."),
        },
        hints=dict.fromkeys(
            ["mean", "std", "median"], "Write 'mu' and 'sigma', the mean and deviation of ln T."
        ),
        fitted="always",
    ),
    LawRow(
        laws.LogLogistic,
        {"shape": Key("The shape: the larger it is, the less lives vary."), "scale": SCALE},
        hints=dict.fromkeys(["alpha", "median"], "Write 'scale', which is the median life."),
    ),
    LawRow(
        laws.Constant,
        {"reliability": Key("The probability of working, at every time.", "probability", effect=1)},
        fitted="never",
    ),
]
_OWN = {row.cls.law: row for row in _ROWS}
_WITH_LOCATION = {key: _OWN["weibull"].keys[key] for key in ("shape", "scale", "location")}
LAWS: Mapping[str, LawRow] = _OWN | {"weibull3": LawRow(laws.Weibull, _WITH_LOCATION)}
# Each key of any law, as the first law that has it describes it.
KEYS: Mapping[str, Key] = {
    name: next(row.keys[name] for row in _ROWS if name in row.keys)
    for law in _ROWS
    for name in law.keys
}
