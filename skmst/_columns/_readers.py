"""What differs between polars' LazyFrame, PyArrow's dataset and Dask's DataFrame.

None of these libraries is imported: whoever holds such a table has done so.
"""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import narwhals.stable.v2 as nw


class Reader:
    """A lazy table, through its own library."""

    how_to_collect: str
    how_to_store: str

    def __init__(self, table: Any) -> None:
        self.table = table

    def header(self) -> Any:
        """Return the columns with no rows, in memory."""
        raise NotImplementedError

    def select(self, labels: list[Any]) -> Any:
        """Return a lazy table of these columns, without reading any."""
        raise NotImplementedError

    def collect(self, labels: list[Any]) -> Any:
        """Read these columns."""
        raise NotImplementedError

    def count_rows(self) -> int:
        """Count the rows, from the files' metadata where the query allows."""
        raise NotImplementedError

    def unordered_step(self) -> str | None:
        """Name a step of the query that may give its rows in another order each run."""
        return None

    def is_on_cluster(self) -> bool:
        """Tell whether the cells are in the memory of workers, and not in files."""
        return False

    def files(self) -> list[Any]:
        """Return PyArrow's fragments, if the library would let their schemas differ."""
        return []


class _Polars(Reader):
    how_to_collect = ".collect()"
    how_to_store = "Write it out with sink_parquet, and scan that file."
    _UNORDERED = (
        (r"\bJOIN\b", "a join"),
        (r"AGGREGATE(?!.*maintain_order: true)", "group_by without maintain_order"),
        (r"UNIQUE(?!.*maintain_order: true)", "unique without maintain_order"),
        (r"SORT BY(?!.*maintain_order: true)", "sort without maintain_order"),
        (r"maintain_order: false", "a step without maintain_order"),
        (r"\.(unique|mode|value_counts|top_k\w*)\(", "an expression with no set order"),
        (r"\.(shuffle|sample\w*)\(", "a random sample or shuffle"),
    )

    def header(self) -> Any:
        return self.table.collect_schema().to_frame()

    def select(self, labels: list[Any]) -> Any:
        # By position, since polars reads some names as patterns.
        places = {name: j for j, name in enumerate(self.table.collect_schema())}
        return self.table.select(sys.modules["polars"].nth([places[n] for n in labels]))

    def collect(self, labels: list[Any]) -> Any:
        return self.select(labels).collect()

    def count_rows(self) -> int:
        return self.table.select(sys.modules["polars"].len()).collect().item()

    def unordered_step(self) -> str | None:
        plan = re.sub(r'".*?"|SCAN \[.*', "", self.table.explain(optimized=False))
        return next(
            (why for sign, why in self._UNORDERED if re.search(sign, plan)), None
        )


class _Arrow(Reader):
    how_to_collect = ".to_table()"
    how_to_store = "Write it out with write_dataset, and open those files."

    def __init__(self, table: Any) -> None:
        # A filtered dataset can neither list its files nor be pickled, so the filter
        # is kept apart, and the table is a copy without it.
        self._filter = getattr(table, "_scan_options", {}).get("filter")
        if self._filter is not None:
            table = table.replace_schema(table.schema)
            table._scan_options = {}
        self.table = table

    def header(self) -> Any:
        return self.table.schema.empty_table()

    def select(self, labels: list[Any]) -> Any:
        schema = self.table.schema
        chosen = sys.modules["pyarrow"].schema([schema.field(name) for name in labels])
        if self._filter is not None:  # it may need the other columns
            raise ValueError(
                "PyArrow cannot drop columns from a filtered dataset. Transform the "
                "dataset without its filter, or use polars.scan_pyarrow_dataset."
            )
        return self.table.replace_schema(chosen)

    def collect(self, labels: list[Any]) -> Any:
        return self.table.to_table(columns=labels, filter=self._filter)

    def count_rows(self) -> int:
        return self.table.count_rows(filter=self._filter)

    def files(self) -> list[Any]:
        has_files = hasattr(self.table, "files")
        return list(self.table.get_fragments(self._filter)) if has_files else []


class _Dask(Reader):
    how_to_collect = ".compute()"
    how_to_store = "Write it out with to_parquet, and read those files."
    _UNORDERED = (
        ("Merge", "a merge"),
        ("JoinRecursive", "a join"),
        ("ShuffleBase", "a shuffle"),
        ("BaseSetIndexSortValues", "set_index or sort_values"),
        ("GroupByBase", "groupby"),
        ("Unique", "drop_duplicates"),
        ("Sample", "a random sample"),
    )

    def header(self) -> Any:
        return self.table._meta

    def select(self, labels: list[Any]) -> Any:
        return self.table[labels]

    def collect(self, labels: list[Any]) -> Any:
        # Whoever needs the columns reads them, be it this process or a worker.
        return self.select(labels).compute(scheduler="synchronous")

    def count_rows(self) -> int:
        return int(self.table.shape[0].compute(scheduler="synchronous"))

    def unordered_step(self) -> str | None:
        steps = self.table.expr.walk()
        kinds = {kind.__name__ for step in steps for kind in type(step).__mro__}
        return next((why for kind, why in self._UNORDERED if kind in kinds), None)

    def is_on_cluster(self) -> bool:
        distributed = sys.modules.get("distributed")
        held = (s for s in self.table.expr.walk() if type(s).__name__ == "FromGraph")
        return distributed is not None and any(
            distributed.futures_of(dict(step.operand("layer"))) for step in held
        )

    def files(self) -> list[Any]:
        steps = [s for s in self.table.expr.walk() if hasattr(type(s), "_dataset_info")]
        info = steps[0]._dataset_info if len(steps) == 1 else {}
        if "ds" in info:
            return _Arrow(info["ds"]).files()
        # This is how filesystem="arrow" keeps them.
        return [wrapper.fragment for wrapper in info.get("fragments", ())]


def reader_of(data: Any) -> Reader | None:
    """Return a reader if this is a lazy table, without reading anything."""
    if (dd := sys.modules.get("dask.dataframe")) and isinstance(data, dd.Series):
        data = data.to_frame()
    for module, name, reader in (
        ("polars", "LazyFrame", _Polars),
        ("pyarrow.dataset", "Dataset", _Arrow),
        ("dask.dataframe", "DataFrame", _Dask),
    ):
        if isinstance(data, getattr(sys.modules.get(module), name, ())):
            return reader(data)
    return None


def check_reader(reader: Reader, label: str) -> None:
    """Refuse a query that may reorder its rows, and files whose schemas differ."""
    with explaining_failures(label):
        step = reader.unordered_step()
        difference = _difference_in_schemas(reader.files())
    if reader.is_on_cluster():
        raise ValueError(
            f"{label} was persisted on a cluster, but each worker has to read whole "
            f"columns. Pass it without persist(), or store it. {reader.how_to_store}"
        )
    if step:
        raise ValueError(
            f"The query behind {label} has {step}, so its rows may come in another "
            f"order each time that some columns are read. {reader.how_to_store}"
        )
    if difference:
        raise ValueError(
            f"The schemas of the files behind {label} differ: {difference}. Rewrite "
            "the files with the same columns and types, or leave the odd ones out."
        )


def _difference_in_schemas(files: list[Any]) -> str | None:
    def dtypes(file: Any) -> dict[str, Any]:
        return dict(nw.from_native(file.physical_schema.empty_table()).schema)

    for file in files[1:]:
        if file.physical_schema.equals(files[0].physical_schema):
            continue
        first, other = dtypes(files[0]), dtypes(file)
        for name in first | other:
            ours, theirs = first.get(name, "missing"), other.get(name, "missing")
            # A column that is empty throughout a file may have no type there.
            if ours != theirs and (name not in first or theirs != nw.Unknown):
                return (
                    f"column {name!r} is {ours} in {files[0].path} and {theirs} in "
                    f"{file.path}"
                )
    return None


@contextmanager
def explaining_failures(label: str) -> Iterator[None]:
    """Add a remedy to the errors of the libraries, which share no class."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        cause = str(error).strip()[:600]
        if re.search(r"Schema|ColumnNotFound", type(error).__name__):
            remedy = (
                "If the schemas of its files differ, rewrite them with the same "
                "columns and types; otherwise correct the query."
            )
        else:
            remedy = (
                "If a file is missing, truncated or damaged, write it again or leave "
                "it out; otherwise correct the query."
            )
        raise ValueError(
            f"{label} could not be read. {remedy} Cause: {cause}"
        ) from error
