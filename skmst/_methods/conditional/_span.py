"""Least squares on a growing set of functions."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from skmst._methods.common._basis import gram_schmidt

# A row that a fit all but passes through still shows this share of its noise.
LEAST_FREE_SHARE = 0.05


class Units:
    """How ``n`` rows count, given their codes of groups and their positive weights.

    A *unit* is a group, or a row if there are no groups. Units are independent.
    """

    def __init__(
        self,
        n: int,
        groups: np.ndarray | None = None,
        weights: np.ndarray | None = None,
    ) -> None:
        self.n, self.is_plain = n, groups is None and weights is None
        self.weights = np.ones(n) if weights is None else weights / weights.mean()
        self.roots = np.sqrt(self.weights)
        self.groups = None if groups is None else _codes(groups)
        if self.groups is not None:
            self._summing = sparse.csr_array((np.ones(n), (self.groups, np.arange(n))))
        self.unit_weights = self.totals(self.weights)
        self.n_effective = float(n**2 / (self.weights @ self.weights))

    def on_rows(self, rows: np.ndarray | None) -> "Units":
        """Keep some rows; None keeps all."""
        if rows is None:
            return self
        groups = None if self.groups is None else self.groups[rows]
        return Units(len(rows), groups, None if self.is_plain else self.weights[rows])

    def totals(self, values: Any) -> Any:
        """Sum the last axis within the units."""
        return values if self.groups is None else (self._summing @ values.T).T

    def inflation(self, terms: np.ndarray) -> float:
        """Return the factor by which groups raise the variance of a sum of terms."""
        if self.groups is None or not terms.any():
            return 1.0
        return max(float(np.square(self.totals(terms)).sum() / (terms @ terms)), 1.0)

    def worth(self, function: np.ndarray) -> float:
        """Return the number of unrelated, equal rows that would show as much of it."""
        return self.n_effective / self.inflation(function * self.weights)


@dataclass(frozen=True)
class Span:
    """A mean for each stratum of the rows, and some functions, all times the roots.

    The ``axes`` are orthonormal rows, at right angles to the sparse ``strata``.
    """

    units: Units
    strata: Any
    axes: np.ndarray

    @classmethod
    def of_means(cls, units: Units, strata: np.ndarray | None = None) -> Self:
        """Return the span whose residuals are deviations from the strata's means."""
        if strata is None:
            return cls(units, None, units.roots[None] / np.sqrt(units.n))
        codes = _codes(strata)
        entries = units.roots / np.sqrt(np.bincount(codes, units.weights))[codes]
        means = sparse.csr_array((entries, (codes, np.arange(units.n))))
        return cls(units, means, np.empty((0, units.n)))

    @property
    def n_free(self) -> int:
        """The residuals' degrees of freedom."""
        n_strata = 0 if self.strata is None else self.strata.shape[0]
        return self.units.n - len(self.axes) - n_strata

    def residuals(self, functions: np.ndarray) -> np.ndarray:
        """Return what least squares leave of each function, times the roots."""
        weighted = functions * self.units.roots
        if self.strata is not None:
            weighted -= (self.strata.T @ (self.strata @ weighted.T)).T
        weighted -= (weighted @ self.axes.T) @ self.axes
        return weighted

    def fitted(self, functions: np.ndarray) -> np.ndarray:
        """Return the least-squares fit to each function."""
        return functions - self.residuals(functions) / self.units.roots

    def new_axes(self, functions: np.ndarray) -> np.ndarray:
        """Return orthonormal residuals, in order, less those that vanish."""
        scales = functions**2 @ self.units.weights
        return gram_schmidt(self.residuals(functions), scales)

    def including(self, functions: np.ndarray) -> Self:
        """Return a larger span."""
        return replace(self, axes=np.vstack([self.axes, self.new_axes(functions)]))

    def restored(self, residuals: np.ndarray) -> np.ndarray:
        """Scale residuals up to the size of the noise, part of which a fit takes."""
        units = self.units
        restored = residuals * self._row_scales
        if units.groups is not None:
            means = units.totals(residuals * units.roots) / units.unit_weights
            scales = self._group_scales[units.groups] - self._row_scales
            restored += means[..., units.groups] * units.roots * scales.clip(0)
        return restored

    @cached_property
    def _row_scales(self) -> np.ndarray:
        leverages = np.einsum("ij,ij->j", self.axes, self.axes)
        if self.strata is not None:
            leverages += self.strata.power(2).sum(axis=0)
        return (1 - leverages).clip(LEAST_FREE_SHARE) ** -0.5

    @cached_property
    def _group_scales(self) -> np.ndarray:
        units = self.units
        taken = np.square(units.totals(self.axes * units.roots)).sum(axis=0)
        if self.strata is not None:
            taken += units.totals(self.strata * units.roots).power(2).sum(axis=0)
        return (1 - taken / units.unit_weights).clip(LEAST_FREE_SHARE) ** -0.5


def _codes(labels: np.ndarray) -> np.ndarray:
    return np.unique(labels, return_inverse=True)[1]
