"""`flagkit build --front`."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from flagkit._base._errors import InputError
from flagkit._cli._output import print_json, progress
from flagkit._cli._saving import with_fallback
from flagkit._cli._status import DONE, FAILED

if TYPE_CHECKING:
    pass


def run_front(args: argparse.Namespace, options: dict[str, Any]) -> int:
    from flagkit._synthesis._tradeoffs import build_front, vet_folder

    if args.output is not None or args.bare:
        raise InputError("--front writes several flagged circuits into its folder. Leave out -o and --bare.")
    vet_folder(args.front)
    with progress() as show:
        front = build_front(args.kind, args.subject, progress=show, **options)
    folder = args.front
    if front and (status := with_fallback(front.save, folder, "front")):
        return status
    if args.json:
        print_json(front.to_json() | {"output": folder if front else None})
    else:
        print(front)
        if front.stopped:
            print("The search was cut short, so a longer one may do better.")
        print(f"Wrote the circuits, front.csv and front.svg to {folder}." if front else "Nothing is written.")
    return DONE if front else FAILED
