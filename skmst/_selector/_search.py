"""The greedy search: each step takes the column that adds most to the picks so far.

Three gains are joined. A ridge regression's (``_fit_gains``) sees what is redundant
with the picks as a whole. The information added to one pick at a time (``_pair_gains``)
is steadier on short tables. Boosted trees on all the columns (``_boosted_trees``) see
thresholds and interactions that both of those miss.

Some picks are made for other reasons, and wait in a queue: the columns in ``keep``,
those of least squares on a nearly linear table (``_linear_picks``), the second column
of a pair, and a column that the spanning-tree test nominates (``_nomination``).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skmst._selector._boosted_trees import BoostedTrees
from skmst._selector._fit_gains import FitGains
from skmst._selector._hidden import Term
from skmst._selector._linear_picks import linear_start
from skmst._selector._pair_gains import PairGains
from skmst._selector._problem import Problem

# The constants here are tuned, and judged by the benchmarks `models` and `first_call`.
# A column's merit is information ** w * variance gain ** (1 - w), with this w.
INFORMATION_WEIGHT = 0.4
# The search has stalled once no column would explain this share of what is left.
MIN_SHARE_OF_UNEXPLAINED = 0.02
# Each tree sees one random projection of y's functions, so with many classes the trees'
# gains are erratic. For k functions they get the weight min(1, this / k) ** 2.
MAX_FUNCTIONS_FOR_TREES = 3
# The trees take at most this number of columns, the strongest alone, to bound the cost.
MAX_TREE_COLUMNS = 500
# After this number of picks the rest follow by their last merits, to bound the cost.
MAX_SEARCHED_PICKS = 128
# Keeps a column with no information in the order of its other gains.
MIN_INFORMATION = 1e-9

# Takes the rows in use, the picks and the free columns by strength; may name a column.
Nominate = Callable[[np.ndarray, list[int], np.ndarray], int | None]


class Picks(NamedTuple):
    """Some columns, and the predictors that each brought to the regression."""

    columns: list[int]
    functions: list[np.ndarray]


class GreedySearch:
    """Picks from ``candidates`` one by one, on the rows that ``is_used`` marks.

    Its trees predict the rows ``held``: y's functions, or else ``targets``.

    Attributes
    ----------
    order : list of int
        The picks so far.
    n_linear_picks : int
        How many of the first picks are kept columns, or those of least squares.
    has_nominee : bool
        Whether any pick was nominated.
    weights : ndarray of shape (n_rows,)
        They sum to 1, and are 0 in the rows that are not used.
    trees : BoostedTrees
        Ready to be fitted to those rows.
    full_predictions : ndarray of shape (n_stages, n_targets, n_held)
        What the trees predict from all the candidates, or from the strongest.
    """

    def __init__(
        self,
        problem: Problem,
        is_used: np.ndarray,
        held: np.ndarray,
        candidates: np.ndarray,
        targets: np.ndarray | None = None,
    ) -> None:
        x = problem.x
        y = problem.y
        rows = problem.rows
        weights = problem.weights_of(is_used)
        self.candidates = candidates
        self.weights = weights
        self.order: list[int] = []
        self.has_nominee = False
        self._x = x
        self._functions: list[np.ndarray] = []
        self._is_free = np.isin(np.arange(len(x.bins)), candidates)
        self._may_ask = True

        self._fit = FitGains(x, y.functions, rows, weights, candidates)
        self._pairs = PairGains(x.bins, y.bins, weights, rows.is_weighted, candidates)
        fit_gains, _ = self._fit.gains(self._is_free)

        self.trees = BoostedTrees(problem, weights, held, targets)
        strongest = candidates[np.argsort(-fit_gains[candidates], kind="stable")]
        tree_fit = self.trees.fit(strongest[:MAX_TREE_COLUMNS])
        self.full_predictions = tree_fit.predictions
        self._tree_gains = tree_fit.gains
        self._tree_weight = min(MAX_FUNCTIONS_FOR_TREES / len(y.functions), 1) ** 2
        self._strengths = fit_gains + tree_fit.gains
        self._merits = self._strengths

        # The gains are of random projections of y, and can sum to more than the fit.
        total = self._fit.unexplained
        by_trees = min(tree_fit.gains.sum(), total - tree_fit.unexplained)
        linear = linear_start(problem, weights, candidates, by_trees / (total or 1))
        self._queue = problem.kept + linear
        self.n_linear_picks = len(self._queue)

    def picks(self, count: int) -> Picks:
        """Return the first ``count`` picks."""
        return Picks(self.order[:count], self._functions[:count])

    def full_order(self) -> list[int]:
        """Return every candidate: the picks, and then the rest as they stand now."""
        by_merit = np.argsort(-self._merits, kind="stable")
        rest = by_merit[self._is_free[by_merit]].tolist()
        return list(dict.fromkeys(self.order + self._queue + rest))

    def extend(self, count: int, nominate: Nominate | None) -> None:
        """Go on to ``count`` picks. Ask ``nominate`` at each stall, until it fails."""
        while len(self.order) < min(count, len(self.candidates)):
            if len(self.order) < MAX_SEARCHED_PICKS or not self._queue:
                self._step(nominate)
            else:
                self._take(self._queue.pop(0))

    def _step(self, nominate: Nominate | None) -> None:
        """Bring the gains up to date with the last pick, and make the next."""
        if self.order:
            self._fit.add(self._functions[-1])
            self._pairs.add(self.order[-1])
        if not self._queue:
            for shape in self._fit.look_for_terms(self._is_free):
                self._pairs.rebin(shape.columns[0], shape.functions[0], shape.trust)
        gains, raised_by = self._fit.gains(self._is_free)

        if not self._queue and nominate is not None and self._has_stalled(gains):
            self._queue_a_nominee(nominate)
        if not self._queue:
            self._queue_the_best(gains, list(raised_by))
        pick = self._queue.pop(0)
        self._take(pick)
        if pick in raised_by:
            self._take_term(raised_by[pick])

    def _has_stalled(self, gains: np.ndarray) -> bool:
        """Tell whether no free column would gain much, or more than chance."""
        fit = self._fit
        least_gain = max(fit.chance, MIN_SHARE_OF_UNEXPLAINED * fit.unexplained)
        return bool(self.order) and gains[self._is_free].max() < least_gain

    def _queue_a_nominee(self, nominate: Nominate) -> None:
        if not self._may_ask:
            return
        by_strength = np.argsort(-self._strengths, kind="stable")
        free = by_strength[self._is_free[by_strength]]
        nominee = nominate(self.weights > 0, self.order, free)
        if nominee is None:
            self._may_ask = False
        else:
            self._queue.append(nominee)
            self.has_nominee = True

    def _queue_the_best(self, gains: np.ndarray, hidden: list[int]) -> None:
        """Queue the column of most merit; or at the last step, all that are left."""
        self._merits = np.where(self._is_free, self._joint_merits(gains, hidden), -1)
        if len(self.order) < MAX_SEARCHED_PICKS - 1:
            self._queue = [int(self._merits.argmax())]
        else:
            self._queue = self.full_order()[len(self.order) :]

    def _joint_merits(self, fit_gains: np.ndarray, hidden: list[int]) -> np.ndarray:
        """Join the three gains. ``hidden`` are the columns whose gain is a term's."""
        novelty = self._fit.novelty
        chance = self._fit.chance
        # The trees were fitted once, so their gains fade as the picks explain a column.
        tree_gains = self._tree_weight * self._tree_gains * novelty**2
        # They also miss much of what many labels tell, so such a column gets at least
        # the trees' usual share of its regression gain.
        labels = [j for j in hidden if self._x.is_unordered[j]]
        if labels:
            share = tree_gains[self._is_free].max() / fit_gains[self._is_free].max()
            tree_gains[labels] = np.maximum(
                tree_gains[labels], share * fit_gains[labels]
            )
        gains = fit_gains + tree_gains
        information = self._pairs.gains()
        if gains[self._is_free].max() > chance:
            # Pairs alone would go on crediting a near copy of any one pick.
            information = information * novelty
        else:
            # What the regression still sees may be noise, so lean on the information.
            gains = gains + 2 * chance

        gains = gains / (gains[self._is_free].max() or 1)
        information = information / (information[self._is_free].max() or 1)
        # A few bins cannot see fine shapes, nor a pair of which neither is picked yet.
        information[hidden] = np.maximum(information[hidden], gains[hidden])
        information += MIN_INFORMATION
        # This is the merit to the power 1 / w, which has the same order.
        return information * gains ** (1 / INFORMATION_WEIGHT - 1)

    def _take(self, column: int) -> None:
        self._is_free[column] = False
        self.order.append(column)
        self._functions.append(self._x.functions[column])

    def _take_term(self, term: Term) -> None:
        """Give the last pick its term; a pair's product waits for its second column."""
        partners = [j for j in term.columns if self._is_free[j]]
        if partners:
            self._queue += [j for j in partners if j not in self._queue]
        else:
            self._functions[-1] = np.vstack([self._functions[-1], term.functions])
