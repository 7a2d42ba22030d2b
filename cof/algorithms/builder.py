"""The former home of `Builder`."""

from cof.algorithms.algorithm import Builder as Builder
