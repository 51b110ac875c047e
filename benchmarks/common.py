"""Timing, reporting, and the data that several suites share."""

import csv
from pathlib import Path
from time import perf_counter

import numpy as np

RESULTS = Path(__file__).parents[1] / "doc" / "results"

# A feature and a target, from uniform u and normal z and e.
SHAPES = {
    "independent": lambda u, z, e: (u, e),
    "normal, rho 0.9": lambda u, z, e: (z, 0.9 * z + 0.19**0.5 * e),
    "noisy sine": lambda u, z, e: (u, np.sin(4 * np.pi * u) + 0.3 * e),
    "exact curve": lambda u, z, e: (u, np.sin(4 * np.pi * u)),
    "y = x": lambda u, z, e: (u, u),
    "separated classes": lambda u, z, e: (u, (u > 0.5).astype(int)),
    "ten-level ties": lambda u, z, e: (np.floor(10 * u), np.floor(10 * u + e) % 10),
    "half zero": lambda u, z, e: (z, np.maximum(z, 0)),
    "tight spiral": lambda u, z, e: polar(u + e / 1000, 20 * np.pi * u),
    "narrow band": lambda u, z, e: (u, u + e / 200),
    "concentric rings": lambda u, z, e: polar(np.ceil(4 * u) + e / 50, 100 * z),
}


def polar(radius, angle):
    return radius * np.cos(angle), radius * np.sin(angle)


def draw_shape(name, n):
    rng = np.random.default_rng(n)
    x, y = SHAPES[name](rng.random(n), *rng.normal(size=(2, n)))
    return x[:, None], y


def best_times(*calls, repeats=5):
    """Time the calls in turn, so that a busy spell slows all, and keep the best."""
    times = np.empty((repeats, len(calls)))
    for row in times:
        for k, call in enumerate(calls):
            start = perf_counter()
            call()
            row[k] = perf_counter() - start
    return times.min(axis=0)


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def report(name, header, rows):
    """Print a table, and store it where the manual reads it."""
    table = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    print(f"\n{name}")
    for row in table:
        print("  ".join(map(str.ljust, row, widths)).rstrip(), flush=True)
    with open(RESULTS / f"{name}.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(table)


def with_mean(name, header, labels, values, digits=2):
    """Report a row of numbers for each label, and then their means."""
    values = np.vstack([values, np.mean(values, axis=0)])
    rows = zip([*labels, "mean"], values, strict=True)
    cells = [[label, *(f"{v:.{digits}f}" for v in row)] for label, row in rows]
    report(name, header, cells)
