"""Turns every way a command can end into a message and an exit status."""

import io
import os
import re
import sys
from contextlib import suppress
from typing import Any

import click

from ..diagnostics import CedantError, Diagnostic
from .messenger import Messenger

FAILED, BAD_INPUT = 1, 2
INTERRUPTED, PIPE_CLOSED = 130, 141
"""What a shell reports for a program ended by SIGINT and by SIGPIPE."""
_MEANT = {"help": "--help", "price": "run FILE", "compare": "diff OLD NEW", "format": "fmt FILE"}


class GuardedGroup(click.Group):
    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        word = args[0]
        meant = f"run {word}" if word.lower().endswith(".cede") else _MEANT.get(word)
        if meant and not ctx.resilient_parsing:
            ctx.fail(f"No such command {word!r}. Did you mean `cedant {meant}`?")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        ctx.obj = messenger = Messenger()
        try:
            return super().invoke(ctx)
        except click.BadParameter as error:
            kind = re.match(r"'(html|xlsx)' is not", error.message)
            if kind and error.param and "--format" in error.param.opts:
                hint = f"To write such a file, use `--output report.{kind[1]}`."
                raise click.BadParameter(
                    f"{error.message} {hint}", error.ctx, error.param
                ) from None
            raise
        except (click.ClickException, click.exceptions.Exit, click.Abort):
            raise
        except CedantError as error:
            messenger.tell(error.diagnostics)
        except KeyboardInterrupt:
            click.echo("\nInterrupted.", err=True)
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:
            _discard_output()
            ctx.exit(PIPE_CLOSED)
        except Exception as error:
            if os.environ.get("CEDANT_DEBUG") == "1":
                raise
            if isinstance(error, OSError):
                _discard_output()
            messenger.tell([unexpected(error)])
        raise click.exceptions.Exit(BAD_INPUT)


def _discard_output() -> None:
    """Python flushes once more as it exits, and would complain."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def unexpected(error: Exception) -> Diagnostic:
    if isinstance(error, MemoryError):
        hint = "Try fewer --trials or --years, or a larger --tolerance."
        return Diagnostic("There is not enough memory for this calculation", hint=hint)
    if isinstance(error, OSError) and error.strerror:
        return Diagnostic(f"The system refused an operation: {error.strerror}")
    return Diagnostic(
        f"Internal error ({type(error).__name__}: {str(error)[:200]})",
        hint="This is a fault in Cedant, not in your file. Please report it with the file.\n"
        "Set CEDANT_DEBUG=1 to see where it happened.",
    )
