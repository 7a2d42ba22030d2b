"""How a run begins, once its arguments have been checked."""

import os

import attrs

from cof.engine.plan import Plan
from cof.engine.resumption import Resumption
from cof.journal.known import Known
from cof.journal.reading import StrPath, resolved


def begin(
    plan: Plan, checkpoint: StrPath | None, known: Known | None, *, seeded: bool
) -> Resumption:
    """Open the journal, now that the other arguments have been checked, and begin the run."""
    if checkpoint is None:
        if plan.retry_failed:
            raise ValueError(
                "retry_failed needs the checkpoint whose failed points are to be retried"
            )
        return Resumption(plan, None)

    from cof.journal.checkpoint import Checkpoint
    from cof.journal.setting import digest

    path = resolved("checkpoint", checkpoint)
    sources = known if isinstance(known, list | tuple) else [known]
    if any(
        isinstance(one, str | os.PathLike) and resolved("known", one) == path for one in sources
    ):
        raise ValueError(
            f"known and checkpoint are both {path}. To resume, give checkpoint alone; for a "
            "changed problem, give it as known and choose a new checkpoint"
        )
    journal = Checkpoint(path, plan.problem, plan.seed)
    try:
        plan = plan if seeded else attrs.evolve(plan, seed=journal.seed)
        method = digest(plan.search, plan.width)
        run = {
            "seed": plan.seed,
            "method": method,
            "x0": digest(plan.x0),
            "known": digest(plan.known and plan.known[0]),
            "asynchronous": plan.asynchronous,
            "noisy": plan.problem.noisy,
        }
        journal.describe(run, digest(method, plan.terminator), plan.known)
        return Resumption(plan, journal)
    except BaseException:
        journal.close(0.0)
        raise
