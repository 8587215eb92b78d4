"""The command group, and the exit code and single message for each way of failing."""

import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence
from typing import Any

import click

from hopdp import __version__
from hopdp.cli.output import Exit, tell
from hopdp.support import signals
from hopdp.support.errors import HopdpError, InternalError, suggest

COMMANDS = (
    "solve",
    "frontier",
    "rank",
    "verify",
    "check",
    "batch",
    "score",
    "generate",
    "info",
    "convert",
    "export",
    "heuristic",
)


class _Commands(click.Group):
    """Imports a command's module only when it is used."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            ctx.fail(f"No such command {cmd_name!r}{suggest(cmd_name, COMMANDS)}.")
        command: click.Command = importlib.import_module(f"hopdp.cli.{cmd_name}").command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="hopdp")
def _hopdp() -> None:
    """Exact hop-constrained minimum-cost flow spanning trees."""


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def main(arguments: Sequence[str] | None = None) -> int:
    with signals.sigterm_as_ctrl_c() as terminated:
        try:
            return _run(arguments)
        except KeyboardInterrupt:
            tell("terminated" if terminated() else "interrupted")
            return Exit.TERMINATED if terminated() else Exit.INTERRUPTED


def _run(arguments: Sequence[str] | None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logger, handler = logging.getLogger("hopdp"), _Messages()
    logger.addHandler(handler)
    level = logger.level
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        with _hopdp.make_context("hopdp", words) as context:
            code: Any = _hopdp.invoke(context)
        return int(code or Exit.OK)
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        error.show()
        return Exit.BAD_INPUT
    except (HopdpError, MemoryError) as error:
        tell(f"error: {error if isinstance(error, HopdpError) else 'the system ran out of memory'}")
        return Exit.BAD_INPUT
    except InternalError as error:
        tell(f"internal error: {error}")
        return Exit.INTERNAL
    except OSError as error:
        # Standard output is closed or full. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return Exit.BROKEN_PIPE
        tell(f"error: {error.filename or 'cannot write the output'}: {error.strerror}")
        return Exit.BAD_INPUT
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
