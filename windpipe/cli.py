"""The `windpipe` command line."""

import argparse
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from typing import NoReturn

from windpipe import commands
from windpipe.engine.runtime import run_as_command, tune_process
from windpipe.errors import OUT_OF_MEMORY_REMEDY, UserError
from windpipe.progress import progress


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message}. See `{self.prog} --help`.")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="windpipe",
        description="Which wind turbine needs a visit, why, since when, and what it is losing.",
        epilog="Start with `windpipe demo`, or with `windpipe init FARM FILE...` and `windpipe run FARM`.",
    )
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")

    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}")
        if summary := getattr(command, "SUMMARY", ""):
            name, description = module.name.replace("_", "-"), f"{summary[0].upper()}{summary[1:]}."
            subparser = subparsers.add_parser(name, help=summary, description=description)
            subparser.set_defaults(command=command.execute)
            command.add_arguments(subparser)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    if argv is None:
        run_as_command()
    parser = build_parser()
    try:
        arguments = vars(parser.parse_args(argv))
        if "command" not in arguments:
            parser.print_help(sys.stderr)
            return 2
        tune_process()
        status: int = arguments.pop("command")(**arguments)
        sys.stdout.flush()
    except UserError as error:
        progress(f"windpipe: {error}")
        return 2
    except KeyboardInterrupt:
        progress("windpipe: interrupted. The next run picks up from here.")
        return 130
    except BrokenPipeError:
        # As after `| head`. Python would complain again when it closes the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        if not error.strerror:
            raise
        place = f"{error.filename}: " if error.filename else ""
        progress(f"windpipe: {place}{error.strerror}. Check the path, its permissions and the disk, and try again.")
        return 2
    except MemoryError:
        progress(f"windpipe: out of memory. {OUT_OF_MEMORY_REMEDY}")
        return 2
    return status
