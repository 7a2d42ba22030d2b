"""BLAS has one thread in the solver's algebra, and its usual number in the user's code."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401 - it has a BLAS of its own
from attrs import frozen
from threadpoolctl import ThreadpoolController

import cof
from tests.support import sphere

BLAS = ThreadpoolController().select(user_api="blas")
BOX = [(0, 1)] * 2


def threads():
    return {library.get_num_threads() for library in BLAS.lib_controllers}


@pytest.fixture(autouse=True)
def two_threads():
    with BLAS.limit(limits=2):
        if threads() != {2}:
            pytest.skip("this BLAS has no threads to control")
        yield
        assert threads() == {2}


@frozen
class Algebra(cof.searches.Generational):
    work: object
    abilities = cof.searches.Abilities(dense_algebra=True)

    def steps(self, context):
        while True:
            self.work(context)
            yield context.space.from_unit(context.rng.random((1, 2)))


def solve(work, fun=sphere, **settings):
    return cof.minimize(fun, BOX, method=cof.Algorithm.of(Algebra(work)), max_evals=4, **settings)


def test_only_the_search_is_limited():
    own, users = set(), set()

    def work(context):
        context.guards.values(context.space.lower[None])
        own.update(threads())

    def look(_):
        users.update(threads())
        return 0.0

    guard = cof.Constraint(look, at_most=1, keep_feasible=True)
    solve(work, look, constraints=guard, callback=look)
    assert (own, users) == ({1}, {2})


def test_an_exception_in_the_search_lifts_the_limit():
    with pytest.raises(ZeroDivisionError):
        solve(lambda _: 1 / 0)


@pytest.mark.parametrize("solver_first", [False, True])
def test_one_runs_algebra_does_not_limit_anothers_function(solver_first):
    solving, evaluating, looked = (threading.Event() for _ in range(3))
    seen = set()

    def work(_):
        solving.set()
        looked.wait(60)

    def fun(x):
        evaluating.set()
        solving.wait(60)
        seen.update(threads())
        looked.set()
        return 0.0

    runs = [(lambda: solve(work), solving), (lambda: solve(lambda _: None, fun), evaluating)]
    (first, begun), (second, _) = runs if solver_first else runs[::-1]
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(first)
        begun.wait(60)
        second()
        other.result()
    assert seen == {2}
