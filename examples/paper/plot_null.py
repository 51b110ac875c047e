"""
What is H* under independence?
==============================

It narrows as N grows, and drifts toward a limit. The multilevel tree, FMST, gives the
same curves a little to the right. The lowest 1% or 5% of each is where a test rejects.
"""

import argparse

import matplotlib.pyplot as plt
import numpy as np

from skmst import FMSTEntropyEstimator, MSTEntropyEstimator

# The number of samples for each N.
SIZES = {
    "tiny": {10: 20, 100: 10},
    "quick": {10: 1000, 100: 1000, 1000: 300, 10_000: 40},
    "paper": {10: 10_000, 100: 10_000, 1000: 10_000, 10_000: 100, 100_000: 100},
}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--size", choices=SIZES, default="quick")
repeats = SIZES[parser.parse_args().size]

rng = np.random.default_rng(0)
_, ax = plt.subplots(figsize=(8, 4.5), layout="constrained")
for k, (n, count) in enumerate(repeats.items()):
    samples = rng.random((count, n, 2))
    exact = [MSTEntropyEstimator().fit(X).h_star_ for X in samples]
    ax.ecdf(exact, color=f"C{k}", label=f"N = {n:,}")
    print(f"N = {n:<7} mean {np.mean(exact):.4f}, 5% {np.quantile(exact, 0.05):.4f}")
    if n >= 100:
        multilevel = [FMSTEntropyEstimator().fit(X).h_star_ for X in samples]
        ax.ecdf(multilevel, color=f"C{k}", linestyle="--")
ax.set(xlabel="H*", ylabel="Share of samples below", xlim=(-0.5, -0.15))
ax.legend(title="exact (FMST dashed)")
plt.show()
