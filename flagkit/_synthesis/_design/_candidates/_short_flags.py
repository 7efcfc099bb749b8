"""All flags of one or two taps that are not commuting ones: the Paulis at two sites that have the same effect."""

from __future__ import annotations

import itertools
import random
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flagkit._base._gf2 import Span, bits
from flagkit._faults._search import unpack
from flagkit._synthesis._design._model._layout import TimedFlag
from flagkit._synthesis._design._model._sites import Sites

_MAX_SITES = 4000
_NEIGHBOURS = 8  # with which a site is paired, among those of the same effect


class ShortFlag(NamedTuple):
    """The letter at each site, and the mask of the gauges that cancel them."""

    sites: Sites
    letters: dict[int, str]
    gauges: int

    @property
    def wires(self) -> set[int]:
        return {self.sites.host.wire(self.sites.rows.item(site)) for site in self.letters}

    def placed(self, slot: int, rng: random.Random) -> TimedFlag:
        flag = TimedFlag(self.sites.run.block, slot, self.sites.place(self.letters, rng))
        return self.sites.relying(flag, [self.sites.gauges[k] for k in bits(self.gauges)])


def short_flags(sites: Sites, rng: random.Random) -> Iterator[ShortFlag]:
    chosen = np.sort(np.array(rng.sample(range(len(sites.at)), min(len(sites.at), _MAX_SITES)), dtype=np.int64))
    signatures = sites.signatures(chosen, sites.gauges, rng)
    gauges = Span()
    for k, signature in enumerate(signatures[len(chosen) :, 0]):
        gauges.add(unpack(signature), 1 << k)
    alike = defaultdict(list)
    for site, (x, z) in zip(chosen.tolist(), signatures, strict=False):
        for letter, signature in ("X", x), ("Y", x ^ z), ("Z", z):
            effect, used = gauges.reduce(unpack(signature))
            alike[effect].append((site, letter, used))
    yield from (ShortFlag(sites, {site: letter}, used) for site, letter, used in alike.pop(0, ()))
    for group in alike.values():
        for k, (site, letter, used) in enumerate(group):
            for other, other_letter, other_used in itertools.islice(group, k + 1, k + 1 + _NEIGHBOURS):
                is_commuting = sites.rows[site] == sites.rows[other] and letter == other_letter and used == other_used
                if site != other and not is_commuting:
                    yield ShortFlag(sites, {site: letter, other: other_letter}, used ^ other_used)
