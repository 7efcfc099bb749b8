"""The `flagkit` command. Each verb is a module with `add_arguments(parser)` and `run(args) -> status`."""

from __future__ import annotations

import argparse
import contextlib
import importlib
import os
import signal
import sys
import traceback
from collections.abc import Iterator, Sequence

from flagkit._base._signals import listening
from flagkit._base._stopping import Interrupted
from flagkit._cli._output import shown_compiling, shown_warnings, vet_outputs
from flagkit._cli._status import BAD_INPUT, UNDECIDED

COMMANDS = {
    "demo": "flag a Steane memory, from a gate's decomposition to sampled error rates",
    "decompose": "write a Clifford gate as a shortest product of transvections",
    "commutant": "find the Paulis that commute with a gate or a circuit segment",
    "check": "prove a circuit fault tolerant, or name the faults that break it",
    "estimate": "give the error rate without sampling, and the lines to blame",
    "protect": "add flags to a circuit, and prove the result",
    "build": "make a proved memory experiment, state preparation or measurement",
    "codes": "list the named codes, or describe one code",
    "device": "describe a machine: what was read, what is dead, and what was assumed",
    "export": "write a circuit as OpenQASM 3 for a machine, with its delays",
    "sample": "measure error rates by Stim sampling",
    "report": "write a self-contained HTML page about circuits",
}


def build_parser(verbs: Sequence[str]) -> argparse.ArgumentParser:
    """The parser, with the options of `verbs` only, since importing a verb costs time."""
    parser = argparse.ArgumentParser(
        prog="flagkit",
        description="Design, prove and measure flag circuits for Stim.",
        epilog="Exit status: 0 done or holds, 1 does not hold or not reached, 2 bad input, 3 undecided.",
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    subparsers = parser.add_subparsers(dest="verb", metavar="COMMAND")
    for verb, summary in COMMANDS.items():
        subparser = subparsers.add_parser(verb, help=summary, description=summary[0].upper() + summary[1:] + ".")
        if verb in verbs:
            module = importlib.import_module(f"flagkit._cli._{verb}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def main(args: Sequence[str] | None = None) -> int:
    """Runs the command line and returns its exit status."""
    words = sys.argv[1:] if args is None else list(args)
    try:
        parser = build_parser(words[:1])
        options = parser.parse_args(_with_postselect_mode(words))
        if options.version:
            from importlib.metadata import version

            print("flagkit", version("stim-flagkit"))
            return 0
        if options.verb is None:
            parser.print_help(sys.stderr)
            return BAD_INPUT
        with shown_warnings(), shown_compiling(), _stopped_by_signals(is_program=args is None):
            vet_outputs(options)
            status: int = options.run(options)
        sys.stdout.flush()
        return status
    except SystemExit as stop:
        return int(stop.code or 0)
    except BrokenPipeError:
        # Python would report the closed pipe again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BAD_INPUT
    except (ValueError, OSError) as error:
        print(f"flagkit: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except (KeyboardInterrupt, Interrupted):
        print("flagkit: interrupted before there was a result.", file=sys.stderr)
        return UNDECIDED
    except MemoryError:
        print("flagkit: the memory ran out. Use a smaller circuit, or a machine with more.", file=sys.stderr)
        return UNDECIDED
    except Exception:
        # Python's own status for this is 1, which would say that the claim does not hold.
        traceback.print_exc()
        print("flagkit: internal error, so nothing was decided. Please report it, with the above.", file=sys.stderr)
        return BAD_INPUT


@contextlib.contextmanager
def _stopped_by_signals(is_program: bool) -> Iterator[None]:
    """SIGTERM does what Ctrl-C does."""
    with listening(signal.SIGINT, signal.SIGTERM) as signals:
        try:
            yield
        finally:
            if is_program and signals.times:  # a straggler must not spoil the exit status
                signal.signal(signal.SIGINT, signal.SIG_IGN)
                signal.signal(signal.SIGTERM, signal.SIG_IGN)


def _with_postselect_mode(words: Sequence[str]) -> list[str]:
    """Spells out a bare `--postselect`, or argparse would take a file's name after it for its mode."""
    spelled = list(words)
    for place, word in enumerate(words):
        if word == "--":
            break
        is_option = word.startswith("--po") and "--postselect".startswith(word)
        if is_option and spelled[place + 1 : place + 2] not in (["flags"], ["all"]):
            spelled[place] = "--postselect=flags"
    return spelled
