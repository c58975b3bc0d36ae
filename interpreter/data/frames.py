"""A data frame, put before the readers as a Parquet file that lies in memory."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl

from ..diagnostics import refusal
from .files import DataFile


class FrameFile(DataFile):
    """A copy, which later changes to the frame do not reach."""

    def __init__(self, name: str, frame: object) -> None:
        buffer = BytesIO()
        try:
            _as_polars(frame).write_parquet(buffer, compression="uncompressed", statistics=False)
        except (pl.exceptions.PolarsError, AttributeError, TypeError, ValueError) as error:
            hint = "Pass a pandas or polars data frame, or a dict of columns of one length."
            reason = str(error).partition("\n")[0]
            raise refusal(f"the {name} cannot be read: {reason}", hint) from None
        self._bytes = buffer.getvalue()
        self.name, self.path, self.size = name, Path(name), len(self._bytes)

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        yield BytesIO(self._bytes)


def _as_polars(frame: Any) -> pl.DataFrame:
    if isinstance(frame, pl.DataFrame):
        return frame
    if not isinstance(frame, Mapping) and any(frame.index.names):
        frame = frame.reset_index()  # In pandas, a named index is one of the facts.
    return pl.DataFrame([_column(str(name), values) for name, values in frame.items()])


def _column(name: str, values: Any) -> pl.Series:
    """Polars itself would need pyarrow for most pandas columns."""
    if isinstance(values, str):
        raise TypeError(f"`{name}` is a text, not a column")
    if hasattr(values, "isna"):
        is_plain = values.dtype.kind in "iuf" and not values.hasnans
        values = values.to_numpy() if is_plain else values.astype(object).mask(values.isna(), None)
        values = values if is_plain else values.tolist()
    column = pl.Series(name, values, strict=False)
    return column.fill_nan(None) if column.dtype.is_float() else column
