"""Goals: how the terms of a point reduce to its objective, which is always minimised."""

from collections.abc import Callable
from typing import Literal, NamedTuple, final

import numpy as np
from attrs import cmp_using, field, frozen

from cof.core.arrays import Floats

Loss = Literal["linear", "soft_l1", "huber", "cauchy", "arctan"]


class Rho(NamedTuple):
    """A loss at each term, and its derivatives with respect to the term's *square*, as in SciPy.

    So `slope` is the weight of a term in iteratively reweighted least squares: for terms `r` with
    the Jacobian `J`, the gradient of the objective is `2 J' (slope r)`, and the Gauss-Newton
    Hessian is `2 J' diag(slope + 2 curvature r^2) J`.
    """

    value: Floats
    slope: Floats
    curvature: Floats


def _linear(z: Floats) -> Rho:
    return Rho(z, np.ones_like(z), np.zeros_like(z))


def _soft_l1(z: Floats) -> Rho:
    root = np.sqrt(1.0 + z)
    # The value is 2 (root - 1), written so that it does not cancel for a small z.
    return Rho(2.0 * z / (1.0 + root), 1.0 / root, -0.5 / root**3)


def _huber(z: Floats) -> Rho:
    inner, root = z <= 1.0, np.sqrt(np.maximum(z, 1.0))
    return Rho(
        np.where(inner, z, 2.0 * root - 1.0), 1.0 / root, np.where(inner, 0.0, -0.5 / root**3)
    )


def _cauchy(z: Floats) -> Rho:
    slope = 1.0 / (1.0 + z)
    return Rho(np.log1p(z), slope, -(slope**2))


def _arctan(z: Floats) -> Rho:
    slope = 1.0 / (1.0 + z**2)
    return Rho(np.arctan(z), slope, -2.0 * z * slope**2)


LOSSES: dict[str, Callable[[Floats], Rho]] = {
    "linear": _linear,
    "soft_l1": _soft_l1,
    "huber": _huber,
    "cauchy": _cauchy,
    "arctan": _arctan,
}


def _same(first: Floats | None, second: Floats | None) -> bool:
    if first is None or second is None:
        return first is second
    return np.array_equal(first, second, equal_nan=True)


@final
@frozen
class Scalar:
    """One number, with no terms. `name` is the output that holds it, if it has a name."""

    name: str | None = None


@final
@frozen
class Squares:
    """A sum of `rho` over the weighted residuals `(model - data) / sigma`, gaps left out.

    Attributes:
        loss: the name of `rho`, as in `scipy.optimize.least_squares`.
        scale: the size of a term from which on a robust loss takes it for an outlier.
        name: the output that holds the model's values; `None` if the function returns them.
        data: the measurements in their own shape, with NaN at each gap; `None` if the model's
            values are residuals already.
        sigma: their standard errors, one for all or in the same shape; `None` if not given.
    """

    loss: Loss = "linear"
    scale: float = 1.0
    name: str | None = field(default=None, kw_only=True)
    data: Floats | None = field(default=None, kw_only=True, eq=cmp_using(_same), hash=False)
    sigma: Floats | None = field(default=None, kw_only=True, eq=cmp_using(_same), hash=False)

    def rho(self, terms: Floats) -> Rho:
        """The loss `scale^2 rho((term / scale)^2)` of each term, with its two derivatives."""
        area = self.scale**2
        with np.errstate(over="ignore", invalid="ignore"):
            value, slope, curvature = LOSSES[self.loss](terms**2 / area)
        return Rho(area * value, slope, curvature / area)

    def reduce(self, terms: Floats) -> Floats:
        """The objective of terms `(..., r)`."""
        with np.errstate(over="ignore"):
            losses = terms**2 if self.loss == "linear" else self.rho(terms).value
            return np.asarray(losses.sum(axis=-1))

    def terms(self, model: Floats) -> Floats:
        """The terms `(k, r)` of the model's values `(k, items)`."""
        with np.errstate(over="ignore", invalid="ignore"):
            misfit = model if self.data is None else model - self.data.ravel()
            weighted = misfit if self.sigma is None else misfit / self.sigma.ravel()
        return weighted if self.data is None else weighted[:, ~np.isnan(self.data.ravel())]

    def residuals(self, terms: Floats) -> Floats:
        """One point's `model - data`, unweighted, in the data's shape and with NaN at each gap."""
        weighted = terms
        if self.data is not None:
            weighted = np.full(self.data.shape, np.nan)
            weighted[~np.isnan(self.data)] = terms
        elif self.sigma is not None and self.sigma.ndim:
            weighted = terms.reshape(self.sigma.shape)
        return weighted if self.sigma is None else weighted * self.sigma


@final
@frozen
class Largest:
    """The largest term. The terms are the items of the output `name`, negated under `maximize`."""

    name: str | None = None

    def reduce(self, terms: Floats) -> Floats:
        """The objective of terms `(..., r)`."""
        return np.asarray(terms.max(axis=-1))


@final
@frozen
class Several:
    """A front. Each term is the output of that name times its sign; the first stands for all."""

    names: tuple[str, ...]
    signs: tuple[float, ...]

    def reduce(self, terms: Floats) -> Floats:
        """The first of terms `(..., r)`."""
        return terms[..., 0]


Goal = Scalar | Squares | Largest | Several

SCALAR = Scalar()


def as_goal(attribute: object) -> Goal:
    """A problem's `goal`. In a user's subclass that name may mean something else."""
    return attribute if isinstance(attribute, Goal) else SCALAR
