"""A pandas table whose p-values print sensibly. Importing this needs pandas."""

from typing import Any

import pandas as pd

from skmst._utils._printing import format_pvalue


class ResultFrame(pd.DataFrame):
    """Holds the p-values as they are, and rounds them only to print them."""

    @property
    def _constructor(self) -> type["ResultFrame"]:
        return ResultFrame

    def to_string(self, *args: Any, **options: Any) -> Any:
        """Render the table as text."""
        is_custom = options.get("formatters") or options.get("float_format")
        table = pd.DataFrame(self) if is_custom else self._printable()
        return table.to_string(*args, **options)

    def _repr_html_(self) -> Any:
        return self._printable()._repr_html_()

    def __reduce__(self) -> tuple[Any, ...]:
        # Stored, it is a plain table, which opens without skmst.
        return pd.DataFrame, (pd.DataFrame(self),)

    def _printable(self) -> pd.DataFrame:
        table = pd.DataFrame(self, copy=True)
        for j, (name, column) in enumerate(self.items()):
            if str(name).startswith("pvalue") and column.dtype == float:
                table.isetitem(j, column.map(format_pvalue))
        return table
