"""`table`: any columns of figures and text."""

from collections.abc import Collection

from .fields import Fields
from .files import DataFile
from .layout import Layout
from .opening import open_sheet


def read_table(file: DataFile, layout: Layout, likely: Collection[str] = ()) -> Fields:
    """Of a large file, the `likely` columns are read first and the rest when they are asked for."""
    return Fields(open_sheet(file, layout, likely=() if layout.text else likely))
