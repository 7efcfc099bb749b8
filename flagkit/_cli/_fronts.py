"""`flagkit build --front`."""

from __future__ import annotations

import argparse
from typing import Any

from flagkit._base._errors import InputError
from flagkit._cli._output import print_json, progress
from flagkit._cli._status import DONE, FAILED


def run_front(args: argparse.Namespace, options: dict[str, Any]) -> int:
    """On Ctrl-C it keeps the circuits that it has."""
    from flagkit._synthesis._tradeoffs import Front, build_front, vet_folder

    if args.output is not None or args.bare:
        raise InputError("--front writes several flagged circuits into its folder. Leave out -o and --bare.")
    vet_folder(args.front)
    search = {"minimise": args.minimise, "effort": args.effort, "seed": args.seed, "timeout": args.timeout}
    try:
        with progress() as show:
            front = build_front(args.kind, args.subject, progress=show, **search, **options)
    except KeyboardInterrupt as interrupt:
        in_hand = vars(interrupt).get("result")
        if not isinstance(in_hand, Front) or not in_hand:
            raise
        front = in_hand
    if front:
        front.save(args.front)
    if args.json:
        print_json(front.to_json() | {"output": args.front if front else None})
    else:
        print(front)
        if front.stopped:
            print("The search was cut short, so a longer one may do better.")
        print(f"Wrote the circuits, front.csv and front.svg to {args.front}." if front else "Nothing is written.")
    return DONE if front else FAILED
