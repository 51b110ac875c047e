"""The normal copula that resembles the data: its entropy, and samples from it."""

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from skmst._entropy._margins import Margin

# For importance sampling: the draws, and the bins in which a margin is read.
N_DRAWS, N_BINS = 1000, 12


def ranks_of(columns: np.ndarray) -> np.ndarray:
    """Rank each row of an array that has no ties, from 0."""
    ranks = np.empty(columns.shape, np.int32)
    np.put_along_axis(ranks, columns.argsort(), np.arange(columns.shape[1]), axis=1)
    return ranks


def fit_correlation(ranks: np.ndarray) -> np.ndarray:
    """Return the correlations of the normal scores, shrunk to be positive definite."""
    d, n = ranks.shape
    scores = ndtri((np.arange(n) + 0.5) / n)
    columns = (scores / np.linalg.norm(scores))[ranks]
    shrinkage = min(d / n, 1) ** 2
    return (1 - shrinkage) * columns @ columns.T + shrinkage * np.eye(d)


def draw_ranks(correlation: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """Return the ranks of ``n`` draws, one column to a row."""
    noise = rng.standard_normal((len(correlation), n))
    return ranks_of(np.linalg.cholesky(correlation) @ noise)


def entropy_of_copula(correlation: np.ndarray, alpha: float) -> float:
    """Return the copula's entropy, with uniform margins."""
    d = len(correlation)
    return _log_mean_power(correlation, alpha, np.zeros(d), np.ones(d))[0] / (1 - alpha)


def entropy_added_to_margins(
    correlation: np.ndarray,
    margins: list[Margin],
    alpha: float,
    rng: np.random.Generator,
) -> float:
    """Return the entropy of the copula with these margins, less the margins' own.

    That is log E[c ** alpha] / (1 - alpha), for the copula's density c and independent
    draws from the margins' escort laws. It has a closed form if those are normal in
    the normal scores, as for uniform, normal and lognormal columns. Importance sampling
    supplies the rest.
    """
    means, variances = np.transpose([margin.moments() for margin in margins])
    # Any wider, and the closed form could diverge.
    sds = np.sqrt(np.minimum(variances, 1 / alpha))
    log_mean, centre, precision = _log_mean_power(correlation, alpha, means, sds)
    noise = rng.standard_normal((len(margins), N_DRAWS))
    draws = centre[:, None] + np.linalg.cholesky(np.linalg.inv(precision)) @ noise
    edges = ndtri(np.linspace(0, 1, N_BINS + 1))
    log_ratios = np.zeros(N_DRAWS)
    for margin, mean, sd, column in zip(margins, means, sds, draws, strict=True):
        ratios = N_BINS * np.diff(margin.cdf(mean + sd * edges))
        bins = np.minimum(N_BINS * ndtr((column - mean) / sd), N_BINS - 1).astype(int)
        log_ratios += np.log(ratios + np.finfo(float).tiny)[bins]
    return (log_mean + logsumexp(log_ratios) - np.log(N_DRAWS)) / (1 - alpha)


def _log_mean_power(
    correlation: np.ndarray, alpha: float, means: np.ndarray, sds: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """Return log E[c ** alpha] over independent normal scores with these moments.

    The integrand is a normal density but for a factor; its mean and precision follow.
    """
    identity = np.eye(len(correlation))
    precision = alpha * (np.linalg.inv(correlation) - identity) + identity / sds**2
    centre = np.linalg.solve(precision, means / sds**2)
    log_dets = np.linalg.slogdet([correlation, precision])[1]
    twice = (centre - means) @ (means / sds**2) - alpha * log_dets[0] - log_dets[1]
    return float(twice / 2 - np.log(sds).sum()), centre, precision
