"""The sections of the report on a sweep. Its notebook computes all that they show."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from relhelpers.inputs.parameters import is_label
from relhelpers.show import quantities
from relhelpers.show.page import digits_apart
from relhelpers.show.plots.charts import bars
from relhelpers.show.plots.figures import figure
from relhelpers.show.prose import Phrase, phrase, text
from relhelpers.show.sections.sweep_figures import MOST_BARS, MOST_LINES, Drawing, shown
from relhelpers.show.tables import table

_MOST_PANELS = 8
_MOST_ROWS = 40
_PAGE_WIDTH, _NUMBER_WIDTH = 100, 10  # in letters
_UNCERTAINTY = re.compile(r"(.+)_(low|high|error)")  # of a simulated result


class Study:
    """`rows` is results.csv. `influence` has a row for each parameter, a column for each result."""

    def __init__(
        self,
        rows: Any,
        varied: list[str],
        outputs: list[str],
        changing: list[str],
        influence: Any,
        by_swing: bool,
        time_unit: str,
    ) -> None:
        short = {name: re.sub(r"^(components|blocks)\.(?=.+\.)", "", name) for name in varied}
        is_clear = len({*short.values(), *outputs}) == len(varied) + len(outputs)
        self._full = {short[name] if is_clear else name: name for name in varied}
        short = {full: name for name, full in self._full.items()}
        self.rows, self.influence = rows.rename(columns=short), influence.rename(index=short)
        self.varied, self.outputs, self.changing = list(self._full), outputs, changing
        self.by_swing, self.time_unit = by_swing, time_unit
        self.points = self.rows.drop_duplicates(self.varied)
        self._drawing = drawing = Drawing(self.points, time_unit)
        counts = self.points[self.varied].nunique()
        self._moving = sorted(  # numbers first, and then the one with most values
            counts.index[counts > 1], key=lambda name: (not drawing.is_number(name), -counts[name])
        )
        self._drawn = sorted(filter(self._is_main, changing), key=self._rank) or changing
        labels = [name for name in rows if is_label(name) and name not in (*varied, *outputs)]
        self._label = next((x for x in labels if rows[x].is_unique and all(rows[x])), None)

    def _is_main(self, name: str) -> bool:
        """Whether a result is more than another's uncertainty, or a parameter given back."""
        found, given = _UNCERTAINTY.fullmatch(name), self.points.dropna(subset=name)
        is_echo = any(given[name].eq(given[one]).all() for one in self.varied)
        return not is_echo and not (found and found[1] in (*self.outputs, "standard"))

    def _rank(self, name: str) -> tuple[bool, bool, bool]:
        """The answer speaks of the result that comes first: with repair, if there is any."""
        is_finite = np.isfinite(self.points[name]).sum() > 1
        is_unrepaired = self._drawing.words(name) != name
        return not is_finite, is_unrepaired, name not in ("mean", "reliability")

    def answer(self) -> None:
        failed = int((self.rows["error"] != "").sum())
        spans = [self._span(name) for name in self._moving or self.varied]
        text(
            "The sweep has {count:point|points}, with {spans}.",
            "{finding}",
            "**{failed:point|points} failed**, and {failed:?is|are} left out." if failed else "",
            count=len(self.rows),
            spans=spans if len(spans) <= 2 else f"{len(spans)} parameters",
            finding=self._finding(),
            failed=failed,
        )
        if self._drawn:
            self._figure(self._drawn[:1])

    def inputs(self, fixed: Mapping[str, str]) -> None:
        table(
            [(full, self.points[x].nunique(), self._values(x)) for x, full in self._full.items()]
            + [(name, "fixed", shown(value)) for name, value in fixed.items()],
            "The parameters that the sweep sets.",
            ["Parameter", "Values", "Which"],
        )

    def results(self) -> None:
        drawn, moving, drawing = self._drawn, self._moving, self._drawing
        good = self.rows[self.rows["error"] == ""]
        ranges = [
            {"Result": drawing.label(name), "Lowest": good[name].min(), "Highest": good[name].max()}
            | {"Remark": self._remark(name, good)}
            for name in self.outputs
        ]
        if ranges:
            columns = list(ranges[0])[: 3 + any(row["Remark"] for row in ranges)]
            table(ranges, "The range of each result that is a number.", columns)
        if drawn and len(moving) == 2 and drawing.is_grid(*moving) and drawing.is_number(moving[0]):
            some = self.points[moving[1]].nunique() > MOST_LINES
            figure(
                drawing.family(moving[0], moving[1], drawn[0]),
                caption=f"How {drawn[0]} changes with {moving[0]}, at "
                f"{'some values' if some else 'each value'} of {moving[1]}.",
            )
        for start in range(1, min(len(drawn), _MOST_PANELS + 1), 2):
            self._figure(drawn[start : start + 2])
        if rest := drawn[_MOST_PANELS + 1 :]:
            text("{count:more result is|more results are} in results.csv.", count=len(rest))
        if drawn and len(moving) > 1 and self._is_by_label:
            self._influences(drawn[:1])
        elif drawn and len(moving) > 1 and not (len(moving) == 2 and drawing.is_grid(*moving)):
            self._strongest_two(drawn[0])

    def listing(self) -> None:
        """The points themselves if they are few, and the first that failed."""
        names = list(self.rows.columns[:-1])
        if len(self.rows) <= _MOST_ROWS and len(self.varied) < 6:
            kept = self._columns(names)
            body = self.rows[kept].astype(object)
            for name in self.varied:
                body[name] = self._shown(name, self.rows[name])
            more = " More results are in results.csv." if len(names) > len(kept) else ""
            table(body, f"Every point.{more}", [self._drawing.label(name) for name in kept])
        failed = self.rows[self.rows["error"] != ""]
        if len(failed):
            table(
                [
                    (at + 1, self._point(at, self.varied), failed["error"][at][:400])
                    for at in failed.index[:10]
                ],
                "The points that failed."
                if len(failed) <= 10
                else f"The first 10 of the {len(failed):,} points that failed.",
                ["Point", "Values", "Error"],
            )

    def _columns(self, names: list[str]) -> list[str]:
        """What tells the points apart, then the results that change, while they fit a page."""
        first = [name for name in names if name in self.varied or name == self._label]
        ordered = list(dict.fromkeys([*first, *self._drawn, *self.changing, *names]))
        # A name has no place to break, so it sets its column's width.
        widths = np.cumsum([max(len(name), _NUMBER_WIDTH) + 2 for name in ordered])
        return ordered[: max(len(first) + 1, int((widths <= _PAGE_WIDTH).sum()))]

    def _finding(self) -> Phrase:
        if not self._drawn:
            first = next(iter(self.outputs), None)
            if first is None:
                return phrase("No result is a number, so nothing is drawn.")
            is_alone = (self.points["error"] == "").sum() == 1
            return phrase(
                "Only one point has results:"
                if is_alone
                else "**No number in the results changes**:",
                "{name} is {value}." if is_alone else "{name} is always {value}.",
                name=first,
                value=self._amount(first, self.points[first].max()),
            )
        name, moving = self._drawn[0], self._moving
        values = self.points[name].dropna()
        ends, verb = [values.idxmin(), values.idxmax()], "ranges"
        if len(moving) == 1 and self._drawing.is_number(moving[0]):
            ordered = values[self.points[moving[0]][values.index].sort_values().index]
            if ordered.is_monotonic_increasing or ordered.is_monotonic_decreasing:
                ends = [ordered.index[0], ordered.index[-1]]
                verb = "rises" if ordered.is_monotonic_increasing else "falls"
        digits = digits_apart(*values[ends])
        errors = "standard_error" if name in ("reliability", "risk") else f"{name}_error"
        error = self.points[errors].max() if errors in self.outputs else 0
        return phrase(
            "The result {name} {verb} from **{first}** ({start}) to **{last}** ({end}).",
            "It is an estimate, and {errors} is up to {error:2}." if error else "",
            "{ranking}",
            error=error,
            errors=errors,
            name=self._drawing.words(name),
            verb=verb,
            first=self._amount(name, values[ends[0]], digits),
            last=self._amount(name, values[ends[1]], digits),
            start=self._point(ends[0], moving),
            end=self._point(ends[1], moving),
            ranking=self._ranking(name) if len(moving) > 1 else "",
        )

    def _ranking(self, name: str) -> Phrase:
        sizes = self.influence[name].dropna().abs().sort_values(ascending=False)
        if len(sizes) < len(self._moving) or not sizes.iloc[0]:
            return phrase("These points cannot tell which parameter matters most.")
        leaders = list(sizes.index[sizes >= 0.99 * sizes.iloc[0]])
        how = "each alone moves it" if len(leaders) > 1 else "it alone moves the result"
        return phrase(
            "Over these ranges, **{leaders} {verb} most**:"
            if self.by_swing
            else "It follows **{leaders}** most closely:",
            "{how} by {size} on average." if self.by_swing else "the rank correlation is {r:2}.",
            leaders=leaders,
            verb="matter" if len(leaders) > 1 else "matters",
            how=how,
            size=self._amount(name, sizes.iloc[0], 3),
            r=self.influence[name][leaders[0]],
        )

    @property
    def _is_by_label(self) -> bool:
        return bool(self._label) and len(self.rows) <= MOST_BARS

    def _figure(self, results: list[str]) -> None:
        drawing, moving = self._drawing, self._moving
        notes = ["Only some of the points are drawn."] * drawing.is_thinned(*moving)
        has_gaps = not np.isfinite(self.points[results]).all(axis=None)
        gaps = "a point that failed, or whose result is infinite or does not exist."
        caption = "How {results} {count:?changes|change} with {moving}."
        if self._label and self._is_by_label:
            drawing, notes = Drawing(self.rows, self.time_unit), []
            panels = [drawing.along(self._label, name) for name in results]
            caption = "The {count:?result|results} {results} at each point."
        elif len(moving) == 1:
            panels = [drawing.along(moving[0], name) for name in results]
            if any({f"{name}_low", f"{name}_high"} <= set(self.outputs) for name in results):
                notes += ["An interval, where a result has one, is drawn round it."]
            notes += [f"A gap is {gaps}"] * (has_gaps and drawing.is_number(moving[0]))
        elif len(moving) == 2 and drawing.is_grid(*moving):
            panels = [drawing.map(moving[0], moving[1], name) for name in results]
            is_full = len(self.points) == np.prod([len(drawing.levels(name)) for name in moving])
            notes += ["Darker is more."] + [f"Grey is {gaps}"] * has_gaps
            notes += ["A cell with no point is grey."] * (not is_full)
        else:
            self._influences(results)
            return
        figure(
            *panels,
            caption=phrase(caption, *notes, results=results, moving=moving, count=len(results)),
        )

    def _influences(self, results: list[str]) -> None:
        panels = []
        results = [name for name in results if self.influence[name].notna().any()]
        for name in results:
            sizes = self.influence[name].sort_values(key=abs, ascending=False)[:20]
            label = f"Swing in {self._drawing.label(name)}"
            texts = [quantities.number(size, 3 if self.by_swing else 2) for size in sizes]
            label = label if self.by_swing else f"Rank correlation with {name}"
            panels.append(bars(sizes.abs().to_dict(), x_label=label, texts=texts))
        caption = "How closely {results} {count:?follows|follow} each parameter."
        caption = "How far each parameter alone moves {results}." if self.by_swing else caption
        if panels:
            figure(*panels, caption=phrase(caption, results=results, count=len(results)))

    def _strongest_two(self, name: str) -> None:
        order = self.influence[name].abs().sort_values(ascending=False).index
        if numbers := [one for one in order if self._drawing.is_number(one)][:2]:
            which = "some of the points" if self._drawing.is_thinned(numbers[0]) else "every point"
            figure(
                *(self._drawing.cloud(one, name) for one in numbers),
                caption=f"The result {name} at {which}. "
                "The spread at one value comes from the other parameters.",
            )

    def _remark(self, name: str, good: Any) -> str:
        counts = {"infinite": np.isinf(good[name]).sum(), "missing": good[name].isna().sum()}
        remarks = ["does not change"] * (name not in self.changing and len(good) > 1)
        remarks += [f"{what} at {n:,} of {len(good):,}" for what, n in counts.items() if n]
        return "; ".join(remarks)

    def _shown(self, name: str, values: Any) -> list[str]:
        levels = self._drawing.levels(name)
        return [shown(value, 4, levels if len(levels) <= 1000 else ()) for value in values]

    def _values(self, name: str) -> str:
        levels = self._drawing.levels(name)
        if len(levels) <= 8:
            return "; ".join(self._shown(name, levels))
        *first, last = self._shown(name, levels[[0, 1, 2, -1]])
        return "; ".join([*first, "…", last])

    def _span(self, name: str) -> str:
        levels = self._drawing.levels(name)
        if len(levels) == 1:
            return f"{name} at {shown(levels[0])}"
        if not self._drawing.is_number(name):
            return f"{len(levels):,} values of {name}"
        return "{} from {} to {}".format(name, *self._shown(name, levels[[0, -1]]))

    def _point(self, index: int, names: list[str]) -> str:
        if self._label and names is self._moving:
            return shown(self.rows[self._label][index])
        if len(names) > (2 if names is self._moving else 6):
            return f"point {index + 1:,}"
        values = (self._shown(name, [self.rows[name][index]])[0] for name in names)
        return ", ".join(f"{name} = {value}" for name, value in zip(names, values, strict=True))

    def _amount(self, name: str, value: float, digits: int = 4) -> str:
        return quantities.duration(value, self._drawing.unit(name), digits)


sweep = Study  # as notebooks call it
