"""What a least-squares run says about its parameters."""

from cof.fitting.fit import Fit

__all__ = ["Fit"]
