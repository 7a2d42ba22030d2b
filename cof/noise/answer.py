"""The answer of a noisy run: a point that was named first, and sampled afterwards."""

from collections.abc import Mapping
from typing import final

import numpy as np

from cof.core.archive import Archive
from cof.core.arrays import Floats
from cof.core.values import Values
from cof.noise.estimate import SIGNIFICANT, Estimate
from cof.noise.samples import Samples
from cof.noise.verdict import Nominee, Verdict

RISK = 0.05
"""The chance that an answer which is called feasible may break a constraint."""
# A point that is named before any repeat has shown the noise keeps no margin, and so few samples
# seldom decide. It takes this share of a try's risk, and does not count as a try.
_FEW, _BLIND = 3, 0.2


@final
class Answer:
    """Judges the points that a search nominates, and keeps the one to report.

    Attributes:
        verdict: that of the answer so far.
        undecided: the verdicts since the last success that were neither feasible nor clearly not.
    """

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._open: Nominee | None = None
        self._latest: Verdict | None = None
        self._reserve: Verdict | None = None
        self._blind = False
        self._rivals: list[Nominee] = []
        self.undecided = 0
        self._read: tuple[int, Samples] | None = None
        self._extras: dict[bytes, Mapping[str, object]] = {}
        self.verdict: Verdict | None = None

    @property
    def samples(self) -> Samples:
        """The archive's samples, as they are now."""
        if self._read is None or self._read[0] != self._next_id():
            self._read = self._next_id(), Samples(self._archive)
        return self._read[1]

    def read_through(self, archive: Archive) -> None:
        """Take coordinates from this view of the archive, which may have another unit box."""
        self._archive, self._read = archive, None

    @property
    def risk(self) -> float:
        """The risk that the next nominee may take.

        Of many tries at an infeasible point, one would pass by luck. So the tries since the last
        success share `RISK` as 1/2, 1/6, 1/12, ... (alpha-investing, Foster and Stine 2008).
        """
        return RISK / ((self.undecided + 1) * (self.undecided + 2))

    def nominate(self, point: Floats, repeats: int, prior: Estimate | None = None) -> None:
        """Name the point that is about to be sampled. One named before keeps its samples."""
        self._blind = repeats <= _FEW and self.samples.counts.max(initial=0) < 2
        risk = self.risk * (_BLIND if self._blind else 1.0)
        self._open = Nominee(point, self._next_id(), prior, repeats, risk)
        for earlier in (self._latest, self.verdict):
            if earlier and (earlier.nominee.point == point).all():
                risk = earlier.nominee.risk if earlier.feasible else self.risk
                self._open = earlier.nominee._replace(repeats=earlier.samples + repeats, risk=risk)

    def enter(self, points: Floats) -> None:
        """Name points that are to get one sample each, and that share one nominee's risk.

        Should the run end before its next nominee, one that is far better is then not overlooked.
        """
        self._rivals += [
            Nominee(x, self._next_id(), None, 1, self.risk / len(points)) for x in points
        ]

    def withdraw(self) -> None:
        """Forget the points entered. A lucky sample must not keep the answer for long."""
        self._rivals.clear()

    def judge(self) -> Verdict | None:
        """Close the nomination, and give its verdict; `None` if all its samples failed."""
        nominee, self._open = self._open, None
        if nominee is None or (new := Verdict.of(nominee, self.samples)) is None:
            return None
        old, chosen = self.verdict, self._chosen(new)
        if chosen is new and old and old.feasible and old.nominee.point is not nominee.point:
            self._reserve = old
        if chosen is new and new.feasible:
            self.undecided = 0
        elif not (new.feasible or new.breach or self._blind):
            self.undecided += 1
        self._latest, self.verdict = new, chosen
        self._archive.history.estimate(float(chosen.values.fun[0]), chosen.violation)
        return new

    def keep_extras(self, points: Floats, values: Values) -> None:
        """Remember the extra outputs of a sample of the nominee, which the archive does not."""
        if self._open and values.extras:
            point = self._open.point
            for row in np.flatnonzero((points == point).all(axis=1) & ~values.failed).tolist():
                if extras := values.extras[row]:
                    self._extras[point.tobytes()] = extras

    def final(self, luckiest: tuple[Floats, Values]) -> Verdict | None:
        """The verdict to report if the run ended now; `None` if all has failed. It changes nothing.

        `luckiest` is the best sample, which stands in while the archive has none.
        """
        verdict, new = self.verdict, self._open and Verdict.of(self._open, self.samples)
        if new and (verdict is None or new.samples >= new.nominee.repeats):
            verdict = self._chosen(new)
        for nominee in self._rivals:
            rival = Verdict.of(nominee, self.samples)
            if verdict and rival and rival.feasible and not rival.yields_to(verdict, SIGNIFICANT):
                verdict = rival
        verdict, (point, values) = verdict or self.unnominated(), luckiest
        if verdict is None:
            nominee = Nominee(point, 0, None, 0, self.risk)
            return None if values.failed[0] else Verdict.unmeasured(nominee, values)
        own = values.extras if (verdict.nominee.point == point).all() else None
        extras = self._extras.get(verdict.nominee.point.tobytes(), own[0] if own else None)
        return verdict._replace(values=verdict.values.with_extras([extras]))

    def unnominated(self) -> Verdict | None:
        """That of the point with the most samples; among equals, of the one that looks best."""
        if not len(samples := self.samples):
            return None
        most = np.flatnonzero(samples.counts == samples.counts.max())
        row = most[samples.values(samples.means[most]).best()]
        return Verdict.of(Nominee(samples.points[row], 0, None, 0, self.risk / len(most)), samples)

    def _chosen(self, new: Verdict) -> Verdict:
        """The new verdict, or an earlier answer that is better by all that is known now."""
        for old in (self.verdict, self._reserve):
            if old is None or old.nominee.point is new.nominee.point:
                continue
            now = Verdict.of(old.nominee, self.samples)
            now = now if now and now.samples >= old.samples else old
            if not now.yields_to(new):
                return now
            if now.feasible:
                break
        return new

    def _next_id(self) -> int:
        return int(self._archive.ids[-1]) + 1 if len(self._archive) else 0
