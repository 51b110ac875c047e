"""Noticing text that was meant as numbers."""

import re

import numpy as np

from skmst._columns._block import Block
from skmst._utils._warn import listed, warn

_NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*")
_NUMBER_WITH_COMMA = re.compile(r"\s*[-+]?\d[\d.]*(,\d+)+(\.\d+)?\s*")
# Text with no more whole numbers than this, and nothing else, is a set of labels.
_FEW_LABELS = 20


def warn_if_numbers(block: Block, name: str) -> None:
    """Warn if a column of text is nearly all numbers."""
    if not block.is_text or block.categories is None:
        return
    values, counts = block.categories, np.bincount(block.values[~block.missing()])
    texts = [v.decode(errors="replace") if isinstance(v, bytes) else v for v in values]
    texts = [str(text) for text in texts]
    is_number = np.array([bool(_NUMBER.fullmatch(text)) for text in texts])
    has_comma = np.array([bool(_NUMBER_WITH_COMMA.fullmatch(text)) for text in texts])
    is_numeric = is_number | has_comma
    # A marker for missing values can fill most rows, so distinct values count too.
    n_numeric, n_other = is_numeric.sum(), (~is_numeric).sum()
    most_rows = counts[is_numeric].sum() >= 0.9 * counts.sum()
    if not most_rows and n_numeric < max(4 * n_other, 3):
        return
    odd = [texts[k] for k in np.argsort(-counts, kind="stable") if not is_number[k]]
    if not odd and len(texts) <= _FEW_LABELS and not any("." in t for t in texts):
        return
    cause = f"apart from {listed(odd, 3)}" if odd else f"such as {texts[0]!r}"
    warn(
        f"Column {name!r} is text but holds numbers, {cause}. It is taken as unordered "
        "categories. Convert it to numbers (see na_values and decimal in "
        "pandas.read_csv), or to a categorical dtype if categories are meant."
    )
