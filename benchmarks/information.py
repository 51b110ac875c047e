"""The error of the information, and the coverage of its intervals."""

import numpy as np
from sklearn import feature_selection

import skmst
from benchmarks.common import report
from benchmarks.laws import HELD_OUT, TUNED_ON, normal

# By the number of rows, the number of samples.
SAMPLES = {100: 200, 1000: 200, 10_000: 30}


def error(module, law, n, truth):
    def estimate(x, y):
        if law.has_classes:
            return module.mutual_info_classif(y[:, None], x, random_state=0)
        return module.mutual_info_regression(x[:, None], y, random_state=0)

    # The constants were chosen on lower seeds.
    found = [estimate(*law.draw(n, 1000 + seed)) for seed in range(SAMPLES[n])]
    return np.sqrt(np.mean((np.array(found) - truth) ** 2))


def shannon():
    rows, ratios = [], []
    for label, law in HELD_OUT.items():
        truth = law.information()[0]
        ours, theirs = (
            np.array([error(module, law, n, truth) for n in SAMPLES])
            for module in (skmst, feature_selection)
        )
        ratios.append(ours / theirs)
        cells = [f"{value:.2f}" for value in (abs(truth), *ratios[-1])]
        rows.append([label, cells[0], f"{ours[1]:.3f}", *cells[1:]])
    means = np.exp(np.log(ratios).mean(axis=0))
    rows.append(["geometric mean", "", "", *(f"{mean:.2f}" for mean in means)])
    header = ["law", "nats", "our error", *(f"{n:,} rows" for n in SAMPLES)]
    report("shannon_held_out", header, rows)


def coverage():
    laws = {f"normal, rho {rho}": normal(rho) for rho in (0, 0.5, 0.9, 0.99)}
    others = ["noisy sine", "two classes", "rounded", "ring", "fast sine"]
    laws |= {name: (TUNED_ON | HELD_OUT)[name] for name in others}
    rows = []
    for label, law in laws.items():
        row, truth = [label], law.information()[1]
        for n, n_samples in {100: 200, 1000: 100, 10_000: 40}.items():
            pairs = (law.draw(n, 1000 + seed) for seed in range(n_samples))
            results = (skmst.independence_test(*pair) for pair in pairs)
            low, high = np.transpose(
                [result.confidence_interval() for result in results]
            )
            share = np.mean((low <= truth) & (truth <= high))
            row.append(f"{share:.0%} ({np.median(high - low):.2f})")
        rows.append(row)
    report("coverage", ["law", *(f"{n:,} rows" for n in SAMPLES)], rows)


TABLES = [shannon, coverage]
