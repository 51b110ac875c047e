"""How much each input matters, which can be fixed, and whether the runs are enough."""

from skmst._sensitivity._curve import SensitivityCurve
from skmst._sensitivity._functions import sensitivity_analysis, sensitivity_curve
from skmst._sensitivity._result import SensitivityResult

__all__ = [
    "SensitivityCurve",
    "SensitivityResult",
    "sensitivity_analysis",
    "sensitivity_curve",
]
