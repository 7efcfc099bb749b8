"""`flagkit export`: writes a circuit as OpenQASM 3 for a machine."""

from __future__ import annotations

import argparse

from flagkit._circuit._files import write_text
from flagkit._cli._output import add_json_option, print_json
from flagkit._cli._status import DONE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a circuit that the device can run as it is written")
    parser.add_argument("--device", required=True, metavar="FILE", help="the machine, as `flagkit device` reads it")
    parser.add_argument("-o", "--output", default="-", metavar="OUT.qasm", help="the default is standard output")
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    from flagkit._device._handover import to_qasm3

    text = to_qasm3(args.file, device=args.device)
    if args.output != "-" or not args.json:
        write_text(args.output, text)
    if args.json:
        print_json({"circuit": text} if args.output == "-" else {"output": args.output})
    return DONE
