"""The information in a normal pair, which any correlation can be read as."""

import numpy as np


def normal_information(squared_correlation: np.ndarray, alpha: float) -> np.ndarray:
    """Return Rényi's information of order ``alpha``, in nats."""
    r2, beta = np.minimum(squared_correlation, 1 - 1e-6), 1 - alpha
    return (np.log1p(-(beta**2) * r2) / beta - np.log1p(-r2)) / 2
