"""Pairs of variables whose information is known, by integration of their density."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import cos, floor, pi, sin
from scipy import stats
from scipy.special import ndtri, rel_entr


def _same(values):
    return values


class Law(NamedTuple):
    """With u uniform, t is ``centre(u) + spread(u) * noise``; x(u) and y(t) are seen.

    Several centres are branches, equally likely. x and y must not decrease, and may
    jump only at multiples of 0.001 and at integers, where the integral's cells meet.
    """

    centre: Callable
    spread: Callable | float = 1.0
    noise: object = stats.norm
    x: Callable = _same
    y: Callable = _same
    has_classes: bool = False

    def draw(self, n, seed):
        rng = np.random.default_rng([n, seed])
        u = rng.random(n)
        return self.x(u), self.y(self._draw_t(u, rng))

    def information(self):
        """Return Shannon's information, and Rényi's of order 1/2."""
        tails = np.logspace(-7, -2, 100)
        steps = np.unique(np.r_[np.arange(1001) / 1000, tails, 1 - tails].round(12))
        u, rng = (steps[1:] + steps[:-1]) / 2, np.random.default_rng(0)
        t = self._draw_t(rng.random(200_000), rng)
        shares = np.r_[steps, np.arange(4000) / 4000]
        cuts = np.r_[np.quantile(t, shares), np.linspace(-9, 9, 361).round(9)]
        cuts = np.unique(cuts)
        centres, spreads = self._branches(u)
        below = np.mean(
            [self.noise.cdf((cuts - c[:, None]) / spreads[:, None]) for c in centres], 0
        )
        cells = np.diff(below, prepend=0, append=1).clip(0) * np.diff(steps)[:, None]
        t = np.r_[cuts[0] - 1e-9, (cuts[1:] + cuts[:-1]) / 2, cuts[-1] + 1e-9]
        for axis, seen in enumerate([self.x(u), self.y(t)]):
            cells = np.add.reduceat(cells, np.unique(seen, return_index=True)[1], axis)
        product = np.outer(cells.sum(axis=1), cells.sum(axis=0))
        return rel_entr(cells, product).sum(), -2 * np.log(
            np.sqrt(cells * product).sum()
        )

    def _branches(self, u):
        spread = self.spread(u) if callable(self.spread) else self.spread
        return np.atleast_2d(self.centre(u)), np.broadcast_to(spread, u.shape)

    def _draw_t(self, u, rng):
        centres, spreads = self._branches(u)
        centre = centres[rng.integers(len(centres), size=len(u)), np.arange(len(u))]
        return centre + spreads * self.noise.rvs(size=len(u), random_state=rng)


def normal(rho, **seen):
    return Law(lambda u: rho * ndtri(u), np.sqrt(1 - rho**2), **{"x": ndtri} | seen)


def student(rho, df):
    """The bivariate t, whose variables are large together even if rho is 0."""
    x = stats.t(df).ppf

    def spread(u):
        return np.sqrt((df + x(u) ** 2) * (1 - rho**2) / (df + 1))

    return Law(lambda u: rho * x(u), spread, stats.t(df + 1), x)


def classes(means, spreads=1.0, noise=stats.norm, **seen):
    """Equally likely classes, each with a mean and a spread."""
    means, spreads = np.broadcast_arrays(means, spreads)

    def label(u):
        return (len(means) * u).astype(int)

    return Law(
        lambda u: means[label(u)],
        lambda u: spreads[label(u)],
        noise,
        label,
        has_classes=True,
        **seen,
    )


def censored(t):
    return np.maximum(t, 0)


def half_zero(u):
    return censored(ndtri(u))


FLAT = stats.uniform(-1, 2)

# The estimator's constants were chosen on these.
TUNED_ON = {
    "independent": normal(0),
    "normal, rho 0.3": normal(0.3),
    "normal, rho 0.6": normal(0.6),
    "normal, rho 0.9": normal(0.9),
    "normal, rho 0.99": normal(0.99),
    "noisy sine": Law(lambda u: sin(4 * pi * u), 0.3),
    "thin sine": Law(lambda u: sin(2 * pi * u), 0.05),
    "noisy parabola": Law(lambda u: ndtri(u) ** 2, 0.5, x=ndtri),
    "wide band": Law(_same, 0.5, FLAT),
    "narrow band": Law(_same, 0.1, FLAT),
    "thin band": Law(_same, 0.025, FLAT),
    "normal with flat noise": Law(ndtri, 0.5, FLAT, ndtri),
    "cross": Law(lambda u: [u - 0.5, 0.5 - u], 0.05),
    "funnel": Law(lambda u: 0 * u, lambda u: 0.1 + u),
    "Student, 3 df": student(0.5, 3),
    "Cauchy noise": Law(ndtri, 0.3, stats.cauchy, ndtri),
    "two classes": classes([0, 1]),
    "five classes": classes([0, 2, 4, 6, 8]),
    "overlapping boxes": classes([0, 1], noise=FLAT),
    "zero-inflated y": normal(0.7, y=censored),
    "both zero-inflated": normal(0.8, x=half_zero, y=censored),
    "rounded": Law(lambda u: 2 * ndtri(u), 1.5, x=lambda u: floor(10 * u), y=floor),
}

HELD_OUT = {
    "normal, rho 0.15": normal(0.15),
    "log-normal, rho 0.8": normal(0.8, x=lambda u: np.exp(ndtri(u)), y=np.exp),
    "fast sine": Law(lambda u: sin(12 * pi * u), 0.5),
    "cubic": Law(lambda u: 4 * (2 * u - 1) ** 3 - 2 * (2 * u - 1), 0.3),
    "step": Law(lambda u: 1.0 * (u > 0.3), 0.4),
    "sawtooth band": Law(lambda u: 3 * u % 1, 0.25, FLAT),
    "ring": Law(lambda u: [sin(pi * u), -sin(pi * u)], 0.15, x=lambda u: -cos(pi * u)),
    "two lines": Law(lambda u: [u, u + 0.6], 0.1),
    "exponential noise": Law(_same, 0.3, stats.expon),
    "Student, 2 df": student(0, 2),
    "classes of unequal spread": classes(0, [1, 3]),
    "ten weak classes": classes(np.arange(10) / 10, noise=stats.laplace),
    "classes, zero-inflated": classes([-1, 0, 0.5, 1], y=censored),
    "zero-inflated curve": Law(lambda u: cos(2 * pi * u) - 0.3, 0.5, y=censored),
}
