"""The conditional test on hard cases, and forward selection."""

import warnings

import numpy as np
from numpy import sin

from benchmarks.common import report
from benchmarks.simulators import SIMULATORS
from skmst import MSTForwardSelector, independence_test

N_ROWS = 500
# The number of conditions, the trend of both x and y in uniform z, and the noise's sd.
CONFOUNDED = {
    "none": (2, lambda z: 0 * z[0], 1),
    "a line": (1, lambda z: z[0], 0.1),
    "a fast wave": (1, lambda z: sin(30 * z[0]), 0.1),
    "a sum of two": (2, lambda z: z.sum(axis=0), 0.1),
    "a product of two": (2, lambda z: (2 * z - 1).prod(axis=0), 0.1),
    "a ring": (2, lambda z: sin(12 * np.hypot(*(z - 0.5))), 0.3),
    "a checkerboard": (2, lambda z: np.floor(3 * z).sum(axis=0) % 2, 0.3),
    "a disc": (2, lambda z: 1.0 * (np.hypot(*(z - 0.5)) < 0.3), 0.15),
    "a step across three": (3, lambda z: 1.0 * (z.sum(axis=0) > 1.5), 0.2),
    "the larger of three": (3, lambda z: z.max(axis=0), 0.05),
    "a product of three sines": (3, lambda z: sin(6 * z).prod(axis=0), 0.1),
    "a wave across three": (3, lambda z: sin(5 * z.sum(axis=0)), 0.3),
    "a sum of five sines": (5, lambda z: sin(4 * z).sum(axis=0), 0.3),
    "a wave across five": (5, lambda z: sin(3 * z.sum(axis=0)), 0.3),
}


def run_test(case, seed, link):
    """Return whether the test rejects, and whether it warns."""
    d, trend, sd = CONFOUNDED[case]
    rng = np.random.default_rng(seed)
    z, (e, f) = rng.random((d, N_ROWS)), rng.normal(size=(2, N_ROWS))
    x, y = trend(z) + sd * e, trend(z) + sd * (f + link * e)
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = independence_test(x, y, given=z.T, multiscale=True)
    return result.pvalue <= 0.05, bool(caught)


def conditional(n_runs=100):
    """Under the link, the noises of x and y have a correlation of 0.3."""
    rows = []
    for case in CONFOUNDED:
        rejects, warns = np.transpose([run_test(case, s, 0) for s in range(n_runs)])
        power = np.mean([run_test(case, s, 0.315)[0] for s in range(n_runs // 5)])
        rates = rejects.mean(), warns.mean(), (rejects & ~warns).mean(), power
        rows.append([case, *(f"{rate:.0%}" for rate in rates)])
    header = ["shared trend", "rejects", "warns", "rejects unwarned", "power"]
    report("conditional", header, rows)


def problems(rng):
    """Yield a name, inputs and output, and the inputs' total shares."""
    for name, (d, function, _, total) in SIMULATORS.items():
        X = rng.random((N_ROWS, d))
        yield name, X, function(X), total
    X, noise = rng.normal(size=(N_ROWS, 12)), rng.normal(size=N_ROWS)
    yield "twelve equal inputs", X, X.sum(axis=1) + noise, np.full(12, 1 / 13)
    signs = np.sign(X[:, 0] * X[:, 1])
    yield "sign of a product", X[:, :2], signs + noise, np.full(2, 0.5)
    product = X[:, 0] + 0.5 * X[:, 1] * X[:, 2] + noise
    yield "line and product", X[:, :3], product, np.array([0.44, 0.11, 0.11])


def forward(n_runs=10):
    """Each table also gets three noise columns, and noisy copies of two inputs."""
    counts = {}
    for seed in range(n_runs):
        rng = np.random.default_rng(seed)
        for name, X, y, total in problems(rng):
            copies = X[:, :2] + X.std() / 2 * rng.normal(size=(N_ROWS, 2))
            X = np.hstack([X, copies, rng.normal(size=(N_ROWS, 3))])
            total = np.append(total, np.zeros(5))
            with warnings.catch_warnings(action="ignore"):
                picks = MSTForwardSelector(multiscale=True).fit(X, y).get_support()
            is_wanted = total >= 0.02
            # An input of a simulator is never wrong, even if its share rounds to 0.
            is_wrong = (
                picks[-5:].any() or (picks[:-5] & idle(name, X.shape[1] - 5)).any()
            )
            found = [is_wanted.sum(), picks[is_wanted].sum(), is_wrong]
            counts.setdefault(name, []).append(found)
    sums = {name: np.sum(runs, axis=0) for name, runs in counts.items()}
    rows = [
        [name, wanted // n_runs, f"{found / wanted:.0%}", f"{wrong / runs:.0%}"]
        for name, (wanted, found, wrong), runs in [
            *((name, own, n_runs) for name, own in sums.items()),
            ("all", sum(sums.values()), n_runs * len(sums)),
        ]
    ]
    header = ["problem", "inputs of 2% or more", "found", "runs with a wrong pick"]
    report("forward", header, rows)


def idle(name, d):
    """Tell which inputs a simulator does not read at all."""
    if name not in SIMULATORS:
        return np.zeros(d, bool)
    function, (a, b) = SIMULATORS[name][1], np.random.default_rng(0).random((2, 200, d))
    moved = (np.where(np.arange(d) == j, b, a) for j in range(d))
    return np.array([np.array_equal(function(u), function(a)) for u in moved])


TABLES = [conditional, forward]
