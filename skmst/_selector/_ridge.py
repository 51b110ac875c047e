"""Ridge regression on functions that arrive a few at a time."""

import numpy as np


class Ridge:
    """Fits the rows of ``targets`` under ``weights``, which sum to 1.

    Each function is made orthogonal to those before it, so adding one is a rank-one
    update. Rows of weight 0 take no part in the fit, but do get ``residuals``.
    """

    def __init__(
        self, targets: np.ndarray, weights: np.ndarray, penalty: float
    ) -> None:
        self.weights, self.penalty = weights, penalty
        self.residuals = targets - (targets @ weights)[:, None]
        self.axes = np.empty((0, len(weights)), np.float32)

    def add(self, functions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take in some functions; return their new axes, and the slopes along them."""
        axes, slopes = functions - (functions @ self.weights)[:, None], []
        for axis in axes:
            weighted = axis * self.weights
            overlaps = self.axes @ weighted
            scale = np.sqrt(
                max(axis @ weighted - overlaps @ overlaps, 0) + self.penalty
            )
            slopes.append(self.residuals @ weighted / scale)
            axis -= overlaps @ self.axes
            axis /= scale
            self.axes = np.concatenate([self.axes, axis[None]])
            self.residuals -= slopes[-1][:, None] * axis
        return axes, np.array(slopes)
