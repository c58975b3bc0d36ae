"""Puts a generated program to the command line. Anything but a result or a refusal is raised."""

import json
import warnings
from pathlib import Path
from random import Random

from click.testing import CliRunner
from support.patience import ended_after

from cedant.cli import main

from . import damaged, derived, plausible

MAKERS = {
    "plausible": plausible.program,
    "derived": derived.program,
    "call": derived.call,
    "damaged": damaged.program,
}
_QUICK = "--trials 200 --tolerance 1e-3"
_COMMANDS = ("run a.cede", "run a.cede --years 2 --format json", "run a.cede --method simulation")
_FURTHER = ("test a.cede", "explain a.cede --sample --years 2", "diff a.cede b.cede")


def text_of(maker: str, seed: int) -> str:
    return MAKERS[maker](Random(f"{maker} {seed}"))


def commands_for(seed: int) -> list[str]:
    return [f"{command} {_QUICK}" for command in (_COMMANDS[seed % 3], _FURTHER[seed // 3 % 3])]


def attempt(text: str, command: str, patience: float = 120) -> int:
    """The exit status, in the current folder."""
    Path("a.cede").write_text(text, encoding="utf-8")
    edited = text.replace("term = ", "term = 1 + ", 1).replace("50%", "40%")
    Path("b.cede").write_text(edited, encoding="utf-8")
    with ended_after(patience), warnings.catch_warnings(action="error"):
        runner = CliRunner(env={"CEDANT_DEBUG": "1"})
        result = runner.invoke(main, command.split(), catch_exceptions=False)
    assert result.exit_code in (0, 1, 2)
    if result.exit_code == 2:
        assert "error" in result.stderr + result.stdout
    elif "json" in command:
        assert "reports" in json.loads(result.stdout)
    else:
        assert "nan" not in result.stdout.split()
    return result.exit_code
