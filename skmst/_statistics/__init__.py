"""From ranks to H*, information and p-values."""

from skmst._statistics._corrections import discoveries
from skmst._statistics._entropy import renyi_entropy
from skmst._statistics._forward import select_forward
from skmst._statistics._interval import interval
from skmst._statistics._methods import (
    Clustered,
    Exact,
    Measurement,
    Method,
    Multilevel,
    Sampled,
)
from skmst._statistics._parallel import Runner
from skmst._statistics._procedure import Procedure
from skmst._statistics._screening import Screening
from skmst._statistics._statistic import Statistic

__all__ = [
    "Clustered",
    "Exact",
    "Measurement",
    "Method",
    "Multilevel",
    "Procedure",
    "Runner",
    "Sampled",
    "Screening",
    "Statistic",
    "discoveries",
    "interval",
    "renyi_entropy",
    "select_forward",
]
