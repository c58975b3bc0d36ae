"""Python looks for garbage as seldom as under the `cedant` command, which saves a tenth."""

import gc

from cedant.cli import COLLECT_AFTER

gc.set_threshold(COLLECT_AFTER)


def pytest_collection_finish():
    gc.freeze()
