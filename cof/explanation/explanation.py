"""The explanation of a design, and how it is shown."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple, final

from attrs import field, frozen

from cof.core.arrays import Floats
from cof.core.checks import suggestion
from cof.core.display import Block, Table, as_html, as_text, with_error
from cof.core.internal import internal
from cof.core.text import shown

State = Literal["converged", "improving", "infeasible", "unknown"]

# A table has room for so many outputs or variables across.
_ACROSS = 6


class Alternative(NamedTuple):
    """An evaluated design that is feasible, nearly as good as the answer, and unlike it.

    Attributes:
        x: the point.
        fun: its objective, in the user's sign; under noise, the mean of its samples.
        variables: `x` by name.
    """

    x: Floats
    fun: float
    # Any: a variable's kind decides whether it is a number, an array or a label.
    variables: Mapping[str, Any]


class Prices(dict[str, float]):
    """A dict that suggests the name that was meant."""

    def __missing__(self, name: str) -> float:
        raise KeyError(f"no limit or bound is named {name!r}.{suggestion(str(name), self)}")


@final
@frozen(eq=False, repr=False, kw_only=True)
class Explanation:
    """What a run's evaluations say about one design. It prints as a few tables.

    All figures come from models of the outputs near the design, with integers and labels held.
    For a design of a front the objective is the first one, and the others count as limits at
    their present values, so their prices are the rates of trade-off.

    Attributes:
        verdict: whether the search has converged here, in plain words and with the evidence. It
            says nothing of other regions.
        state: the verdict in a word: `"converged"`, `"improving"`, `"infeasible"` if the search
            is stuck short of the limits, or `"unknown"`.
        prices: by the name of a constraint or a variable, the change of the best objective per
            unit by which that limit, or the bound that the variable sits on, is raised. It is 0
            where that does not bind, and NaN where the evaluations cannot support a figure. The
            name of an array gives the price of raising the limits of all its items together.
        stderr: the standard error of each price; 0 unless the run is noisy.
        reasons: why, for each price that is NaN.
        influence: by variable, the change of `"objective"` and of each binding limit's quantity
            when that variable alone rises by 1% of its range, or an integer to its next value.
            It is NaN where the models disagree.
        alternatives: up to five designs within 5% of the answer's objective, best first. Each
            differs from the answer and the others in a label, or by a tenth of some range.
        conflicts: if nothing is feasible, limits that were not met together, though they were with
            any one left out. Each has the amount by which it alone would have to give for the set
            to be met, as far as the evaluations show; less may do.
    """

    verdict: str
    state: State = "unknown"
    prices: Mapping[str, float] = field(factory=Prices)
    stderr: Mapping[str, float] = field(factory=Prices)
    reasons: Mapping[str, str] = field(factory=dict)
    influence: Mapping[str, Mapping[str, float]] = field(factory=dict)
    alternatives: tuple[Alternative, ...] = ()
    conflicts: Mapping[str, float] = field(factory=dict)
    # The objective's name, and how each limit or bound that has a price or a conflict stands.
    _objective: str = field(default="objective")
    _limits: Mapping[str, tuple[str, float]] = field(factory=dict)

    def __repr__(self) -> str:
        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        return as_html(self._blocks())

    @internal
    def sections(self) -> Iterator[tuple[str, list[Block]]]:
        """What is printed after the verdict, under the headings that a report gives it."""
        if self.conflicts:
            rows = [
                (name, self._limit(name), f"{give:.4g}", self._limit(name, give))
                for name, give in self.conflicts.items()
            ]
            one = "No design met this limit. With other limits eased, a new run might."
            several = "No design met these limits together. Any one of them could give way."
            table = Table(("conflict", "limit", "must give", "to"), rows)
            yield "Conflicts", [several if len(rows) > 1 else one, table]
        if priced := self._priced():
            yield "Prices", priced
        if self.influence:
            first, *limits = next(iter(self.influence.values()))
            outputs = [first, *(name for name in limits if name != self._objective)][:_ACROSS]
            order = sorted(self.influence.items(), key=lambda row: -_size(row[1]["objective"]))
            cells = [(name, *(_figure(row[key], 2) for key in outputs)) for name, row in order]
            words = "The changes when one variable rises by 1% of its range, or by a whole step."
            yield "Influence", [words, Table(("variable", self._objective, *outputs[1:]), cells)]
        if self.alternatives:
            names = list(self.alternatives[0].variables)
            more = ["..."] * (len(names) > 2 * _ACROSS)
            names = names[: 2 * _ACROSS]
            cells = [
                (f"{one.fun:.6g}", *(_brief(one.variables[name]) for name in names), *more)
                for one in self.alternatives
            ]
            words = "Other feasible designs that are nearly as good."
            yield "Alternatives", [words, Table((self._objective, *names, *more), cells)]

    def _blocks(self) -> list[Block]:
        return [self.verdict, *(block for _, blocks in self.sections() for block in blocks)]

    def _priced(self) -> list[Block]:
        """The limits that bind, with the one that costs most first."""
        names = [name for name in self._limits if self.prices.get(name, 0.0) != 0.0]
        if not names or self.conflicts:
            return []
        gain = {name: abs(0.01 * self._limits[name][1] * self.prices[name]) for name in names}
        names.sort(key=lambda name: (-_size(gain[name]), -_size(self.prices[name])))
        rows = [
            (
                name,
                self._limit(name),
                "?"
                if name in self.reasons
                else with_error(self.prices[name], self.stderr[name], 4),
                f"{gain[name]:.3g}" if gain[name] > 0.0 else "",
                self.reasons.get(name, ""),
            )
            for name in names
        ]
        width = 5 if any(row[4] for row in rows) else 4
        header = ("binding", "limit", "price", "gain if eased 1%", "why unknown")[:width]
        subject = "the objective" if self._objective == "objective" else self._objective
        words = f"A price is the change of {subject} per unit by which a limit is raised."
        return [words, Table(header, [row[:width] for row in rows])]

    def _limit(self, name: str, give: float = 0.0) -> str:
        relation, limit = self._limits[name]
        if relation == "=" and give:
            return f"= {limit:.6g} ± {give:.4g}"
        return f"{relation} {limit + (give if '<' in relation else -give):.6g}"


def _size(value: float) -> float:
    return -1.0 if math.isnan(value) else abs(value)


def _figure(value: float, digits: int) -> str:
    return "?" if math.isnan(value) else f"{float(f'{value:.{digits}g}'):+g}" if value else "0"


def _brief(value: object) -> str:
    return f"{value:.5g}" if isinstance(value, float) else shown(value)
