"""
Why does dependence shorten the tree?
=====================================

Independent ranks fill the square. Dependent ranks crowd into part of it, where they
lie closer together.
"""

import argparse

import matplotlib.pyplot as plt
import numpy as np

from skmst.plot import TreeDisplay

SIZES = {"tiny": 50, "quick": 400, "paper": 1000}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--size", choices=SIZES, default="quick")
n = SIZES[parser.parse_args().size]

x, other, noise = np.random.default_rng(0).uniform(-1, 1, (3, n))
targets = {"Independent": other, "Dependent": np.sin(5 * x) + 0.2 * noise}

_, axes = plt.subplots(1, 2, figsize=(9, 4.6), layout="constrained")
for ax, (label, y) in zip(axes, targets.items(), strict=True):
    TreeDisplay.from_data(np.column_stack([x, y]), ax=ax)
    ax.set(title=f"{label}: {ax.get_title()}", xlabel="rank of x", ylabel="rank of y")
plt.show()
