"""From the OED files to the text of a contract file."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from os.path import realpath, relpath
from pathlib import Path, PurePath
from typing import NamedTuple

from ..data.files import DataFile
from ..data.layout import Layout
from ..diagnostics import Diagnostic
from . import facultative, spelling
from .clauses import clauses_of
from .columns import OedColumns
from .conditions import ceding_of
from .draft import Draft
from .losses import LossFile
from .remarks import Remark, remarks_on
from .scope import ScopeFile
from .treaties import Treaty, open_info, read_treaties
from .vocabulary import FILTERS, INCEPTION, LEVELS, TYPES

_MOST_NAMED = 6
"""The contracts that a `net of` lists, before a programme stands for them."""


class Conversion(NamedTuple):
    text: str
    """Not yet indented."""
    schedules: Mapping[Path, str]
    treaties: int
    warnings: list[Diagnostic]


def convert(
    info_file: DataFile,
    scope_file: DataFile,
    loss_file: DataFile | None,
    target: Path,
    layout: Layout,
    years: int | None = None,
) -> Conversion:
    """`target` is where the text will be saved. `years` are those that the losses simulate."""
    # Neither holds amounts that could be added up, and a row of totals has no `ReinsNumber`.
    terms_layout = replace(layout, totals="keep")
    info = open_info(info_file, terms_layout)
    losses = None if loss_file is None else LossFile(loss_file, layout, years)
    scope = ScopeFile(scope_file, terms_layout, losses.names if losses else {})
    treaties = read_treaties(info, scope)
    if losses:
        losses.check(treaties, info, scope)
    draft = Draft(f"{target.stem}_schedules", losses)
    currency = next((treaty.currency for treaty in treaties if treaty.currency), "")
    remarks = {
        treaty: remarks_on(treaty, draft.perils_covered(treaty.perils) is not None, currency)
        for treaty in treaties
    }
    contracts = list(_programme(treaties, remarks, draft))
    title = f"The treaties of {info_file.path.name} and {scope_file.path.name}, from OED."
    blocks = [
        "\n".join(spelling.comment(title)),
        *(f"import {module}" for module in sorted(draft.imports)),
        _claims(losses, target, draft) if losses else _claims_to_come(draft),
        *draft.definitions,
        *contracts,
    ]
    sheets = [info.sheet, scope.columns.sheet, *([losses.columns.sheet] if losses else [])]
    return Conversion(
        "\n\n".join(blocks) + "\n",
        {target.parent / path: table for path, table in draft.schedules.items()},
        len(treaties),
        [*(warning for sheet in sheets for warning in sheet.warnings), *_warnings(remarks, info)],
    )


def _programme(
    treaties: Sequence[Treaty], remarks: Mapping[Treaty, list[Remark]], draft: Draft
) -> Iterator[str]:
    """The contracts stage by stage, each net of the stages before."""
    layers = Counter(treaty.number for treaty in treaties)
    earlier: list[str] = []
    for _, group in groupby(sorted(treaties, key=lambda x: x.stage), lambda x: x.stage):
        stage = list(group)
        priority, noun = stage[0].priority, LEVELS[stage[0].level].noun
        yield f"# ---- Inuring priority {priority}, at the level of the {noun}"
        if len(earlier) > _MOST_NAMED:
            name = f"Before_{priority}_{stage[0].level}"
            yield spelling.filled(spelling.series(f"programme {name} of ", earlier))
            earlier = [name]
        names = []
        for bundle in facultative.bundled(stage, draft):
            first = bundle[0]
            name = f"{first.kind}_{first.number}"
            if layers[first.number] > 1:
                name += "" if first.layer_number is None else f"_layer_{first.layer_number}"
            name += "_etc" if len(bundle) > 1 else ""
            said = dict.fromkeys(remark for treaty in bundle for remark in remarks[treaty])
            yield _contract(bundle, name, earlier, list(said), draft)
            names.append(name)
        earlier = [*earlier, *names]
    yield spelling.filled(spelling.series("programme Reinsurance of ", earlier))


def _contract(
    bundle: Sequence[Treaty], name: str, inuring: list[str], remarks: list[Remark], draft: Draft
) -> str:
    treaty = bundle[0]
    if len(bundle) > 1:
        title = f"{len(bundle):,} facultative covers. A risk's covers are numbered from 1."
        definitions, clauses = facultative.scheduled(bundle, name, draft)
    else:
        title = f"Treaty {treaty.number}, {TYPES[treaty.kind]}"
        title += f": {treaty.name}" if treaty.name else ""
        ceding = ceding_of(treaty, name, draft)
        definitions, clauses = ceding.definitions, list(clauses_of(treaty, ceding, draft))
    heading = f"contract {name} {{"
    if inuring:
        heading = spelling.filled(spelling.series(f"contract {name} net of ", inuring, " {"))
    notes = [
        line for words in (title, *(f"{x}." for x in remarks)) for line in spelling.comment(words)
    ]
    return "\n".join([*notes, *definitions, heading, *clauses, "}"])


def _claims(losses: LossFile, target: Path, draft: Draft) -> str:
    """The line that reads the losses."""
    try:
        path = relpath(realpath(losses.file.path), realpath(target.parent))
    except ValueError:  # It is on another drive.
        path = realpath(losses.file.path)
    arguments = [[spelling.text(PurePath(path).as_posix())]]
    if losses.years is not None:
        arguments.append([f"years = {losses.years}"])
        arguments += [] if losses.has_times else [['repeats = "add"']]
    known = [*losses.identifiers, *([INCEPTION] if INCEPTION in losses.columns else [])]
    unread = [column for column in known if column not in draft.columns_read]
    for word, columns in ("text", losses.identifiers), ("ignore", unread):
        if columns:
            arguments.append(spelling.series(f"{word} = [", map(spelling.text, columns), "]"))
    for word in ("decimal", "dates", "totals", "encoding"):
        if value := getattr(losses.layout, word):
            arguments.append([f"{word} = {spelling.text(value)}"])
    arguments += [["missing = 0"]] if losses.has_undated else []
    reader = "claims = observed" if losses.years is None else "claims ~ year_losses"
    return spelling.call(reader, arguments)


def _claims_to_come(draft: Draft) -> str:
    arguments = [['"losses.csv"']]
    if used := [column for column in FILTERS if column in draft.columns_read]:
        arguments.append(spelling.series("text = [", map(spelling.text, used), "]"))
    heading = "Define the claims here, with a row for each event, policy and location. For example:"
    example = spelling.call("claims = observed", arguments).replace("\n", "\n#   ")
    return "\n".join([*spelling.comment(heading), f"# {example.removesuffix('  )')})"])


def _warnings(remarks: Mapping[Treaty, list[Remark]], info: OedColumns) -> Iterator[Diagnostic]:
    """Each remark once, at the first treaty that it is made on."""
    rows: dict[Remark, list[int]] = defaultdict(list)
    for treaty, said in remarks.items():
        for remark in said:
            rows[remark].append(treaty.row)
    for remark, (first, *others) in rows.items():
        more = f" (the first of {len(others) + 1:,} such rows)" if others else ""
        title = f"{info.sheet.name}, row {info.sheet.row_number(first)}: `{remark.column}`"
        yield Diagnostic(f"{title} {remark.words}{more}", severity="warning")
