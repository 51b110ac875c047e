"""A modeller's questions: how much, which inputs can be fixed, are these enough runs."""

from skmst._sensitivity._curve import SensitivityCurve
from skmst._sensitivity._functions import sensitivity_analysis, sensitivity_curve
from skmst._sensitivity._result import SensitivityResult

__all__ = [
    "SensitivityCurve",
    "SensitivityResult",
    "sensitivity_analysis",
    "sensitivity_curve",
]
