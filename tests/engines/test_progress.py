"""Progress across a whole run, and where its time went."""

from cedant.engines.figure import BoundedFigure, TimeTaken
from cedant.engines.progress import Progress
from cedant.output.times import where_time_went


def test_progress_rises_across_parts_and_ends_once():
    told = []
    progress = Progress(lambda done, total: told.append(done / total))
    for _ in progress.through("ab"):
        for _ in progress.through("xyz"):
            for done in (1, 2, 1, 2):
                progress(done, 2)
    assert told == sorted(told)
    assert 0.5 in told
    assert (told[0], told.count(1), told[-1]) == (0, 1, 1)


def test_outside_any_parts_an_engine_speaks_for_itself():
    told = []
    progress = Progress(lambda *both: told.append(both))
    list(progress.through("a"))
    progress(3, 7)
    assert told[-1] == (3, 7)


def test_shared_work_is_put_down_to_the_figure_that_did_it():
    mean, spread = TimeTaken(0.25, 0.0), TimeTaken(0.5, 2.0)
    figures = {"mean": (mean,), "price": (mean, spread), "again": (spread,)}
    lines = where_time_went((name, BoundedFigure(1.0, times=x)) for name, x in figures.items())
    assert list(lines) == [
        "time:   2.75 s (0.75 in exact engines, 2.00 in simulation) for all figures",
        "time:   2.50 s (0.50 in exact engines, 2.00 in simulation) for price",
        "time:   0.25 s (0.25 in exact engines, 0.00 in simulation) for mean",
    ]
