"""What Python programs, notebooks and the command line use."""

from ..diagnostics import CedantError as CedantError
from .program import Program as Program
from .program import diff as diff
from .program import load as load
from .program import loads as loads
from .results import Comparison as Comparison
from .results import Distribution as Distribution
from .results import Figure as Figure
from .results import Ledger as Ledger
from .results import Reports as Reports
from .results import TestResults as TestResults
from .values import event_losses as event_losses
from .values import observed as observed
from .values import table as table
from .values import year_losses as year_losses
from .values import years as years
