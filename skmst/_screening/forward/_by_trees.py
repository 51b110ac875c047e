"""Forward selection by conditional information."""

from dataclasses import replace

import numpy as np

from skmst._columns import Ranked, Table
from skmst._measures._one_tree import OneTree
from skmst._nulls._outcomes import strongest_first
from skmst._nulls._shuffles import Shuffles
from skmst._screening._conditional import conditional_null
from skmst._screening._groups import judge_group, judge_groups
from skmst._screening._pairs import Wishes, judge_pairs
from skmst._screening._screening import Screening

# Trees in more dimensions are slow, and tell little; see doc/quality.rst.
MAX_CONDITIONS = 8
# Enough draws to compare candidates. Only the best of them gets a full test.
SCOUTING_DRAWS = 19


def select_forward(
    screening: Screening, features: Table, target: Table, n_wanted: int | None
) -> tuple[list[int], np.ndarray]:
    """Pick ``n_wanted`` features, or as many as add something, but at least one.

    Returns the columns in order, and the outcome of each given the earlier ones. The
    p-values allow for the number of candidates, by Bonferroni's rule.
    """
    x, y = screening.rank(features), screening.rank_target(target)
    screening.check_for_series(x, y, features.names)
    candidates = list(range(features.n_columns))
    picked: list[int] = []
    outcomes = []
    likeness = np.empty((0, features.n_columns))
    while candidates and len(picked) != n_wanted:
        best, outcome = _best_addition(screening, x, y, candidates, picked, likeness)
        outcome["pvalue"] = min(outcome["pvalue"][0] * len(candidates), 1)
        adds_nothing = outcome["pvalue"][0] > screening.null.significance
        is_last = adds_nothing and n_wanted is None
        if not (is_last and picked):
            picked.append(best)
            outcomes.append(outcome)
        if is_last:
            break
        candidates.remove(best)
        seed = screening.null.seed
        plain = replace(screening, measure=OneTree(seed=seed), null=Shuffles(seed=seed))
        alike = _marginal(plain, x, x.take([best]))
        likeness = np.vstack([likeness, alike["information"]])
    return picked, np.concatenate(outcomes)


def _marginal(screening: Screening, x: Ranked, y: Ranked) -> np.ndarray:
    batches = ((x.take([j]), y) for j in range(len(x.ranks)))
    p = len(x.ranks)
    return judge_pairs(screening, batches, p, (p, 1), Wishes())[0][:, 0]


def _best_addition(
    screening: Screening,
    x: Ranked,
    y: Ranked,
    candidates: list[int],
    picked: list[int],
    likeness: np.ndarray,
) -> tuple[int, np.ndarray]:
    """Find the candidate that tells most, and test it.

    ``likeness[k, j]`` is the information between the k-th pick and column j.
    """
    if not picked:
        outcomes = _marginal(screening, x, y)
        best = int(screening.strongest_first(outcomes)[0])
        return best, outcomes[[best]]

    def conditions(candidate: int) -> Ranked:
        # The picks most like the candidate are those that could make it redundant.
        alike = np.argsort(-likeness[:, candidate], kind="stable")[:MAX_CONDITIONS]
        return x.take([picked[k] for k in sorted(alike)])

    groups = ((x.take([j]), y, conditions(j)) for j in candidates)
    null = conditional_null(screening)
    scouting = replace(screening, null=replace(null, n_resamples=SCOUTING_DRAWS))
    outcomes = judge_groups(scouting, groups, len(candidates))
    best = candidates[strongest_first(outcomes, screening.measure.score, 1)[0]]
    return best, judge_group(
        screening.measure,
        null,
        x.take([best]),
        y,
        conditions(best),
        screening.runner.map,
    )
