"""Estimates and verdicts, against values worked out by other means."""

import copy
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import cof
from cof.core.archive import Archive
from cof.core.display import with_error
from cof.noise.answer import Answer
from cof.noise.estimate import Estimate
from cof.noise.samples import Samples
from cof.result import ConstraintState
from tests.support import values


def archive(variables=1):
    return Archive(cof.Space([cof.Real(0, 1)] * variables), noisy=True)


def add(store, x, fun, ineq=None, eq=None):
    store.add(np.full((len(fun), 1), x), values(fun, ineq, eq), 0)


def judged(answer, store, x, fun, ineq=None, prior=None):
    answer.nominate(np.array([x]), len(fun), prior)
    add(store, x, fun, ineq)
    return answer.judge()


def test_repeats_are_grouped_and_failures_left_out():
    store = archive()
    store.add(np.array([[0.5], [0.2], [0.5], [0.2], [0.9]]), values([1, 5, 3, np.nan, 7]), 0)
    samples = Samples(store)
    assert samples.points[:, 0].tolist() == [0.5, 0.2, 0.9]
    assert (samples.counts.tolist(), samples.means[:, 0].tolist()) == ([2, 1, 1], [2, 5, 7])
    assert samples.at(np.array([0.5]), since=1).tolist() == [[3]]
    assert samples.find(np.array([[0.9], [0.3], [0.5]])).tolist() == [2, 0]


def test_noise_is_local_and_an_exact_output_has_none():
    store, rng = archive(), np.random.default_rng(0)
    quiet, loud = rng.normal(0, 1, 50), rng.normal(0, 100, 50)
    add(store, 0.1, quiet, [0.1] * 50)
    add(store, 0.9, loud, [0.7] * 50)
    assert Samples(store).noise(0).variance == approx([quiet.var(ddof=1), 0], abs=0)
    assert Samples(store).noise(1).variance[0] == approx(loud.var(ddof=1))


def test_a_verdict_is_students_test_on_the_samples_after_the_nomination():
    store = archive()
    answer, fun, ineq = Answer(store), [1.0, 2, 3, 4, 5], [-3.0, -2, -1, 0, 1]
    add(store, 0.4, [-100.0], [-100.0])
    verdict = judged(answer, store, 0.5, fun, ineq)
    assert verdict.values.outputs[0] == approx([3, -1])
    assert verdict.stderr == approx([stats.sem(fun), stats.sem(ineq)])
    assert verdict.risks == approx([stats.ttest_1samp(ineq, 0, alternative="less").pvalue])
    assert (verdict.feasible, verdict.undecided().tolist()) == (False, [True])


@pytest.mark.parametrize(
    ("fun", "ineq", "wins"), [(2, -1, True), (9, -1, False), (2, -0.1, False)], ids=str
)
def test_a_single_sample_is_the_answer_only_if_far_better_and_clearly_feasible(fun, ineq, wins):
    store, scatter = archive(), np.tile([-1.0, 1.0], 5)
    answer = Answer(store)
    judged(answer, store, 0.5, 10 + scatter, 0.1 * scatter - 1)
    answer.enter(np.array([[0.8]]))
    add(store, 0.8, [fun], [ineq])
    assert answer.final(store.best).nominee.point == [0.8 if wins else 0.5]
    answer.withdraw()
    assert answer.final(store.best).nominee.point == [0.5]


def test_constraints_that_each_pass_may_fail_together():
    column = np.tile([-1.0, 1.0], 50) - 0.22
    for count, feasible in [(1, True), (4, False)]:
        store = archive()
        verdict = judged(Answer(store), store, 0.5, np.zeros(100), np.tile(column[:, None], count))
        assert (verdict.risks < 0.02).all()
        assert verdict.feasible == feasible


def test_a_prior_sharpens_the_constraints_only_and_yields_to_the_samples():
    noise = np.tile([-1.0, 1.0], 8)
    for mean, expected in [(-0.4, -0.2), (-5.0, 0.0)]:
        store, prior = archive(), Estimate(np.array([-0.4, mean]), np.full(2, 1 / 15))
        verdict = judged(Answer(store), store, 0.5, noise, noise, prior)
        assert verdict.values.outputs[0] == approx([0, expected])


def test_many_tries_at_the_limit_seldom_pass():
    rng, passed = np.random.default_rng(0), 0
    for _ in range(60):
        store = archive()
        answer = Answer(store)
        for x in rng.random(15):
            judged(answer, store, x, np.zeros(10), rng.normal(size=10))
        passed += answer.verdict.feasible
    # At 5% for each try it would be 32.
    assert passed <= 7


def test_a_short_run_of_successes_does_not_prove_a_low_rate_of_failure():
    store = archive()
    answer = Answer(store)
    assert judged(answer, store, 0.5, np.zeros(12), np.full(12, -0.1)).feasible
    judged(answer, store, 0.1, np.ones(40), np.tile([0.9, -0.1, -0.1, -0.1], 10))
    assert not answer.verdict.feasible


@pytest.mark.parametrize(
    ("value", "stderr", "text"),
    [
        (2.5, 0.0, "2.5"),
        (2.50449, 0.1349, "2.50 ± 0.13"),
        (123456.0, 2345.0, "123500 ± 2300"),
        (1.23456e-9, 2.1e-11, "1.235e-09 ± 2.1e-11"),
        (2.5, np.nan, "2.5 ± ?"),
    ],
)
def test_a_value_prints_to_the_digits_of_its_error(value, stderr, text):
    assert with_error(value, stderr, 8) == text


def test_a_constraint_unpacks_as_six_fields_and_keeps_its_error():
    row = ConstraintState("g", 1.0, 0.0, 2.0, 0.0, "slack", 0.25)
    assert [*row] == ["g", 1.0, 0.0, 2.0, 0.0, "slack"]
    copies = pickle.loads(pickle.dumps(row)), copy.deepcopy(row), row._replace(name="h")
    assert [one.stderr for one in copies] == [0.25] * 3
    assert ConstraintState(*row).stderr == ConstraintState._make(row).stderr == 0.0
