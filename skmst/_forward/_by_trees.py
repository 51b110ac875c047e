"""Steps of a forward search by conditional trees, for continuous columns."""

from dataclasses import replace

import numpy as np

from skmst._columns import Ranked
from skmst._methods.conditional._method import conditional_null
from skmst._engine._screening import Screening
from skmst._engine._sets import judge_group, judge_groups
from skmst._forward._steps import Pick, Steps, marginal
from skmst._methods.common._outcomes import strongest_first
from skmst._methods.independent._method import Shuffles

# Trees in more dimensions are slow, and tell little.
MAX_CONDITIONS = 8
# Enough draws to compare candidates. Only the best of them gets a full test.
SCOUTING_DRAWS = 19


class TreeSteps(Steps):
    """Each candidate's tree with y and the picks, against local shuffles."""

    def __init__(self, screening: Screening, x: Ranked, y: Ranked) -> None:
        super().__init__(screening, x, y)
        self._likeness: dict[int, np.ndarray] = {}

    def best_addition(
        self, picked: list[int], candidates: list[int], level: float
    ) -> list[Pick]:
        screening, x, y = self.screening, self.x, self.y
        if not picked:
            outcomes = marginal(screening, x.take(candidates), y)
            best = int(screening.strongest_first(outcomes)[0])
            return [Pick.of(candidates[best], outcomes[best])]
        groups = ((x.take([j]), y, self._conditions(j, picked)) for j in candidates)
        null = conditional_null(screening)
        scouting = replace(screening, null=replace(null, n_resamples=SCOUTING_DRAWS))
        outcomes = judge_groups(scouting, groups, len(candidates))
        best = candidates[strongest_first(outcomes, screening.measure.score, 1)[0]]
        sides = x.take([best]), y, self._conditions(best, picked)
        outcome = judge_group(screening.measure, null, *sides, screening.runner.map)
        return [Pick.of(best, outcome[0])]

    def _conditions(self, candidate: int, picked: list[int]) -> Ranked:
        """Return the picks most like the candidate: those could make it redundant."""
        if len(picked) <= MAX_CONDITIONS:
            return self.x.take(picked)
        plain = replace(self.screening, null=Shuffles(seed=self.screening.null.seed))
        for j in set(picked) - set(self._likeness):
            self._likeness[j] = marginal(plain, self.x, self.x.take([j]))["information"]
        likeness = np.array([self._likeness[j][candidate] for j in picked])
        alike = np.argsort(-likeness, kind="stable")[:MAX_CONDITIONS]
        return self.x.take([picked[k] for k in sorted(alike)])
