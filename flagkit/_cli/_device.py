"""`flagkit device`: says what was read from a device's file, what is dead, and what was assumed."""

from __future__ import annotations

import argparse
import json

from flagkit._base._errors import InputError
from flagkit._circuit._files import parse_yaml, write_text
from flagkit._cli._output import add_json_option, print_json
from flagkit._cli._status import DONE
from flagkit._device._readers import read_device


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="IBM's JSON or CSV, Cirq's JSON, a graph, or flagkit's own YAML or JSON")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="supply a figure, such as gate_time=42ns")
    add("-o", "--output", metavar="OUT.json", help="save the device in flagkit's own format, for --device")
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    settings = {}
    for setting in args.set:
        key, equals, value = setting.partition("=")
        if not equals or not value.strip():
            raise InputError(f"--set {setting} has no value. Write such as --set gate_time=42ns.")
        settings[key.strip()] = parse_yaml(value, f"--set {key}")
    device = read_device(args.file, settings=settings)
    if args.output not in (None, "-"):
        write_text(args.output, json.dumps(device.to_json(), indent=1) + "\n")
    if args.json or args.output == "-":
        print_json(device.to_json())
    else:
        print(device)
        if device.assumptions:
            print("To supply a figure, add such as --set t2=80us -o mine.json, and use that file as the device.")
    return DONE
