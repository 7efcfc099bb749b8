"""Runs a protocol's JSON by the manual alone. It shares no code with flagkit, and breaks every tie at random."""

import functools
import itertools

import numpy as np
import stim


def word(text):
    return int(text[::-1].replace("-", "0") or "0", 2)


class Reader:
    def __init__(self, document, rng):
        self.document = document
        self.stabilizers = [stim.PauliString(text) for text in document["code"]["stabilizers"]]
        self.n = len(self.stabilizers[0])
        self.encoder = stim.Tableau.from_stabilizers(self.stabilizers, allow_underconstrained=True)
        self.circuits = [stim.Circuit(text) for text in document["circuits"]]
        self.raising = np.array([word(cause["flags"]) for cause in document["causes"]])
        self.errors = [self.pauli(cause["error"]) for cause in document["causes"]]
        # Costs are whole numbers, so a small fraction decides ties and nothing else.
        self.costs = np.array([cause["cost"] + rng.random() / 100 for cause in document["causes"]])
        self.listed = {
            (word(group["flags"]), word(syndrome)): error
            for group in document.get("corrections", [])
            for syndrome, error in group["syndromes"].items()
        }
        self.results, self.table, self.decode = map(functools.cache, (self.results, self.table, self.decode))

    def pauli(self, text):
        return stim.PauliString(self.n) * stim.PauliString(text.replace("I", "I0"))

    def syndrome(self, error):
        return sum(1 << k for k, each in enumerate(self.stabilizers) if not each.commutes(error))

    def results(self, circuit, syndrome):
        """Those of a circuit without faults, on a state with this syndrome."""
        simulator = stim.TableauSimulator()
        simulator.x(*(k for k in range(self.n) if syndrome >> k & 1))
        simulator.do_tableau(self.encoder, range(self.n))
        simulator.do(self.circuits[circuit])
        return sum(bit << k for k, bit in enumerate(simulator.current_measurement_record()))

    def next(self, history):
        node = estimate = flags = 0
        branch = {}
        for results in history:
            circuit = self.document["nodes"][node]["circuit"]
            raw = word("".join(map(str, results)))
            seen = raw ^ self.results(circuit, estimate) ^ self.results(circuit, 0)
            fitting = [
                each
                for each in self.document["nodes"][node]["branches"]
                if all(bit in ("-", str(seen >> k & 1)) for k, bit in enumerate(each["on"]))
            ]
            (branch,) = fitting or [{}]
            estimate ^= word(branch.get("toggle", ""))
            for k, bit in enumerate(branch.get("on", "")):
                estimate ^= word(self.document["updates"][circuit][k]) if bit == "-" and seen >> k & 1 else 0
            for k, flag in enumerate(self.document["flags"] if branch else []):
                flags ^= (flag["circuit"] == circuit and (raw ^ self.results(circuit, 0)) >> flag["result"] & 1) << k
            node = branch.get("next")
        if node is not None:
            return self.circuits[self.document["nodes"][node]["circuit"]]
        return self.pauli(branch.get("fix", "I")) * self.correction(flags, estimate)

    def correction(self, flags, estimate):
        if (flags, estimate) in self.listed:
            return self.pauli(self.listed[flags, estimate])
        return self.decode(flags, estimate) if flags or estimate else self.pauli("I")

    def decode(self, flags, estimate):
        """The cheapest product of causes, with one for each circuit whose flags are raised."""
        patterns = {}
        for k, flag in enumerate(self.document["flags"]):
            patterns[flag["circuit"]] = patterns.get(flag["circuit"], 0) | flags & 1 << k
        correction = self.pauli("I")
        for part in ("X", "Z") if self.document["apart"] else ("XZ",):
            shown, costs, lasts = self.table(part)
            mask = np.bitwise_or.reduce(shown)
            choices = [np.flatnonzero(self.raising == pattern) for pattern in patterns.values() if pattern]
            hooks = np.array(list(itertools.product(*filter(len, choices))), dtype=int)
            rests = (np.bitwise_xor.reduce(shown[hooks], axis=1) ^ estimate) & mask
            best = (self.costs[hooks].sum(axis=1) + costs[rests]).argmin()
            chosen, rest = list(hooks[best]), rests[best]
            while rest:
                chosen.append(lasts[rest])
                rest ^= shown[lasts[rest]]
            for cause in chosen:
                correction *= part_of(self.errors[cause], part)
        return correction

    def table(self, part):
        """The syndrome of this part of each cause. For each syndrome, its least cost without flags, and a cause."""
        shown = np.array([self.syndrome(part_of(error, part)) for error in self.errors])
        syndromes = np.arange(1 << len(self.stabilizers))
        costs, lasts = np.where(syndromes, np.inf, 0), np.zeros_like(syndromes)
        for cause in np.flatnonzero(self.raising == 0):
            offers = costs[syndromes ^ shown[cause]] + self.costs[cause]
            lasts[offers < costs] = cause
            costs = np.minimum(costs, offers)
        return shown, costs, lasts


def part_of(pauli, part):
    xs, zs = pauli.to_numpy()
    return stim.PauliString.from_numpy(xs=xs & ("X" in part), zs=zs & ("Z" in part))
