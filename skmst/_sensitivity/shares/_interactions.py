"""Which sets of inputs act together."""

import numpy as np

from skmst._sensitivity.shares._anova import Anova

N_PARTNERS = 4
# A partner has at least this part of what the strongest one has.
LEAST_OF_STRONGEST = 0.2


def second_order(anova: Anova, members: np.ndarray, is_free: np.ndarray) -> np.ndarray:
    """Return the variance of the terms of just two sets; NaN unless both are free."""
    involves = anova.reads @ members.T
    pairs = involves & (involves.sum(axis=1, keepdims=True) == 2)
    return np.where(np.outer(is_free, is_free), _joint_variances(anova, pairs), np.nan)


def partners(anova: Anova, members: np.ndarray) -> np.ndarray:
    """List the sets that share most terms with each, at any order. -1 pads the list."""
    joint = _joint_variances(anova, anova.reads @ members.T)
    joint = np.pad(joint, [(0, 0), (0, N_PARTNERS)])
    # Partners that are about as strong keep the order of the columns.
    joint = (joint / (joint.max(axis=1, keepdims=True) + 1e-300)).round(1)
    best = np.argsort(-joint, axis=1, kind="stable")[:, :N_PARTNERS]
    strengths = np.take_along_axis(joint, best, axis=1)
    return np.where(strengths > LEAST_OF_STRONGEST * strengths[:, :1], best, -1)


def _joint_variances(anova: Anova, involves: np.ndarray) -> np.ndarray:
    joint = (involves.T * anova.variances) @ involves
    np.fill_diagonal(joint, 0)
    return np.maximum((joint + joint.T) / 2, 0)
