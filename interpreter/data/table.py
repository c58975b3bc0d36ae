"""`table`: any columns of figures and text."""

from .fields import Fields
from .files import DataFile
from .layout import Layout
from .opening import open_sheet


def read_table(file: DataFile, layout: Layout) -> Fields:
    return Fields(open_sheet(file, layout))
