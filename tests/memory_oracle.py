"""Random memories whose data moves, and judges of them that share no code with flagkit.

The generator knows the code and where each of its qubits is, so it writes the same rounds twice: as an experiment in
one basis, and between perfect checks with every logical operator. Stim finds the detectors of both.
"""

import random
from collections import Counter
from typing import NamedTuple

import stim

from tests import oracles

# The checks, the logical X and Z operators, and the gauge checks if those are what is measured.
CODES = {
    "steane": (oracles.STEANE[0], ["XXXXXXX"], ["ZZZZZZZ"], None),
    "surface": (
        ["XX_XX____", "____XX_XX", "_XX______", "______XX_", "_ZZ_ZZ___", "___ZZ_ZZ_", "Z__Z_____", "_____Z__Z"],
        ["X__X__X__"],
        ["ZZZ______"],
        None,
    ),
    "four": (["XXXX", "ZZZZ"], ["XX__", "X_X_"], ["Z_Z_", "ZZ__"], None),
    "repetition": (["ZZ_", "_ZZ"], ["XXX"], ["Z__"], None),
    "bacon-shor": (
        ["XXXXXX___", "___XXXXXX", "ZZ_ZZ_ZZ_", "_ZZ_ZZ_ZZ"],
        ["XXX______"],
        ["Z__Z__Z__"],
        ["_" * q + "X__X" + "_" * (5 - q) for q in range(6)]
        + ["_" * q + "ZZ" + "_" * (7 - q) for q in (0, 1, 3, 4, 6, 7)],
    ),
}
STYLES = ["ancillas", "one ancilla", "there and back"]
MOVES = ["none", "swaps", "routed", "cxswap", "walks", "teleports"]


class Memory(NamedTuple):
    """The data's resets and readout have tags such as `[data 3]`. Paulis are on the data, in that numbering."""

    traits: dict
    experiment: stim.Circuit
    reference: stim.Circuit
    checks: list
    logicals: list
    final_logicals: list


class _Chip:
    """Writes gates on named wires, and moves the wires about. Wires that hold nothing are in |0> between rounds."""

    def __init__(self, rng, traits, n, extra):
        self.rng, self.traits, self.n, self.lines = rng, traits, n, []
        self.place = rng.sample(range(n + extra), n + extra)
        self.parents = [rng.randrange(max(q - 3, 0), q) if q else 0 for q in range(n + extra)]
        self.tag = ""

    def one(self, name, *wires):
        self.lines += [f"{name}{self.tag} {self.place[wire]}" for wire in wires]

    def physical_cx(self, a, b):
        in_cz = [f"H{self.tag} {b}", f"CZ{self.tag} {a} {b}", f"H{self.tag} {b}"]
        self.lines += in_cz if self.traits["cz"] else [f"CX{self.tag} {a} {b}"]

    def exchange(self, a, b):
        self.place = [b if q == a else a if q == b else q for q in self.place]

    def swap(self, a, b):
        if self.traits["cz"] or self.rng.random() < 0.5:
            for pair in (a, b), (b, a), (a, b):
                self.physical_cx(*pair)
        else:
            self.lines.append(f"SWAP{self.tag} {a} {b}")
        self.exchange(a, b)

    def cx(self, control, target):
        while self.traits["moves"] == "routed" and not self.tag:
            low, high = sorted((self.place[control], self.place[target]))
            if self.parents[high] == low:
                break
            self.swap(high, self.parents[high])
        a, b = self.place[control], self.place[target]
        if self.traits["moves"] == "cxswap" and self.rng.random() < 0.5:
            self.lines.append(f"CXSWAP{self.tag} {a} {b}")
            self.exchange(a, b)
        else:
            self.physical_cx(a, b)

    def measure(self, wire):
        q = self.place[wire]
        resets = [f"MR{self.tag} {q}"] if self.rng.random() < 0.5 else [f"M{self.tag} {q}", f"R{self.tag} {q}"]
        self.lines += resets if self.traits["resets"] else [f"M{self.tag} {q}", f"CX rec[-1] {q}"]

    def extract(self, check, ancilla):
        is_x = check[check.pauli_indices()[0]] == 1
        self.one("H", *[ancilla] * is_x)
        for wire in self.rng.sample(check.pauli_indices(), check.weight):
            self.cx(*((ancilla, wire) if is_x else (wire, ancilla)))
        self.one("H", *[ancilla] * is_x)
        self.measure(ancilla)

    def there_and_back(self, checks):
        """Folds the checks onto single qubits, measures those, and unfolds. Nothing is reset."""
        gates, roots = [], {}
        while checks := [check for check in checks if set(check.pauli_indices()) - roots.keys()]:
            support = [q for q in checks[0].pauli_indices() if q not in roots]
            root = support.pop(self.rng.randrange(len(support)))
            roots[root] = checks[0][root]
            for q in support:
                gates.append((root, q) if roots[root] == 1 else (q, root))
                checks = [check.after(stim.Circuit("CX {} {}".format(*gates[-1]))) for check in checks]
        for gate in gates:
            self.cx(*gate)
        for root, letter in roots.items():
            self.one("H", *[root] * (letter == 1))
            self.one("M", root)
            self.one("H", *[root] * (letter == 1))
        for gate in reversed(gates):
            self.cx(*gate)

    def move(self):
        wire, empty = self.rng.randrange(self.n), self.rng.randrange(self.n, len(self.place))
        if self.traits["moves"] == "swaps":
            self.swap(*self.rng.sample(self.place, 2))
        elif self.traits["moves"] in ("walks", "teleports"):
            self.cx(wire, empty)
            if self.traits["moves"] == "walks":
                self.cx(empty, wire)
            else:
                self.one("H", wire)
            self.measure(wire)
            if self.traits["moves"] == "teleports":
                self.lines.append(f"CZ rec[-1] {self.place[empty]}")
            self.exchange(self.place[wire], self.place[empty])

    def shuffle(self):
        """Perfect swaps amid the resets and the readout, as a router leaves them."""
        if self.traits["shuffled ends"] and self.rng.random() < 0.3:
            self.tag = "[noiseless]"
            self.swap(*self.rng.sample(self.place, 2))
            self.tag = ""

    def take(self):
        circuit, self.lines = stim.Circuit("\n".join(self.lines)), []
        return circuit

    def on_chip(self, pauli):
        placed = stim.PauliString(len(self.place))
        for wire in pauli.pauli_indices():
            placed[self.place[wire]] = pauli[wire]
        return placed


def _records(records, count):
    return " ".join(f"rec[{record - count}]" for record, times in Counter(records).items() if times % 2)


def _product(pauli, joint="*"):
    return joint.join(f"{'IXYZ'[pauli[q]]}{q}" for q in pauli.pauli_indices())


def random_traits(rng):
    names = [*CODES, "steane", "surface", "bacon-shor"]
    blocks = [rng.choice(names)]
    blocks += rng.choice([[], [], blocks, [rng.choice(names)]])
    return {
        "blocks": blocks,
        "cnot": len(blocks) == 2 and blocks[0] == blocks[1] and rng.random() < 0.5,
        "declared blocks": rng.randint(1, len(blocks)),
        "basis": rng.choice("XZ"),
        "both detectors": rng.random() < 0.7,
        "rounds": rng.randint(2, 4),
        "style": rng.choice(STYLES),
        "moves": rng.choice(MOVES),
        "perfect checks": rng.random() < 0.4,
        "spares": rng.randint(0, 2),
        "shuffled ends": rng.random() < 0.3,
        "cz": rng.random() < 0.3,
        "resets": rng.random() < 0.7,
    }


def random_memory(seed, **chosen):
    rng = random.Random(seed)
    traits = random_traits(rng) | chosen
    codes = [CODES[name] for name in traits["blocks"]]
    sizes = [len(code[0][0]) for code in codes]
    n, letter = sum(sizes), "IXYZ".index(traits["basis"])

    def joined(part, blocks=2):
        rows = ((k, text) for k, code in enumerate(codes[:blocks]) for text in code[part] or code[0])
        return [stim.PauliString(("_" * sum(sizes[:k]) + text).ljust(n, "_")) for k, text in rows]

    def is_own(pauli):
        return pauli[pauli.pauli_indices()[0]] == letter

    checks, measured, logicals = joined(0), joined(3), joined(1) + joined(2)
    ancillas = {"one ancilla": 1, "there and back": 1}.get(traits["style"], len(measured))
    chip = _Chip(rng, traits, n, ancillas + traits["spares"])
    for wire in rng.sample(range(len(chip.place)), len(chip.place)):
        name = "R" if wire >= n or (traits["cz"] or letter == 3) else "RX"
        chip.one(name + f"[data {wire}]" * (wire < n), wire)
        chip.one("H", *[wire] * (wire < n and name == "R" and letter == 1))
        chip.shuffle()
    experiment, body, start = chip.take(), stim.Circuit(), list(chip.place)
    first_checks, first_logicals = list(map(chip.on_chip, checks)), list(map(chip.on_chip, logicals))
    latest = {str(check): [] for check in checks if is_own(check)}  # the results that give each check's value
    frames, now = [[] for _ in logicals], logicals
    for turn in range(traits["rounds"]):
        before, images = list(map(chip.on_chip, checks + now)), checks + now
        prefix = stim.Circuit(f"R {' '.join(str(q) for q in chip.place[n:])}")
        if traits["cnot"] and turn == 1:
            pairs = [(wire, wire + n // 2) for wire in range(n // 2)]
            images = [p.after(stim.Circuit("\n".join(f"CX {a} {b}" for a, b in pairs))) for p in images]
            for pair in pairs:
                chip.cx(*pair)
        chip.tag = "[noiseless]" * traits["perfect checks"]
        if traits["style"] == "there and back":
            for kind in (1, 3) if any(code[3] for code in codes) or rng.random() < 0.5 else (0,):
                group = [check for check in measured if kind in (0, check[check.pauli_indices()[0]])]
                chip.there_and_back(rng.sample(group, len(group)))
        for k, check in enumerate(measured if traits["style"] != "there and back" else ()):
            chip.extract(check, n + k % ancillas)
        chip.tag = ""
        chip.one("I", *range(n))
        for _ in range(rng.randint(1, 3)):
            chip.move()
        chunk, offset = chip.take() + stim.Circuit("TICK"), body.num_measurements
        now = images[len(checks) :]
        flows = [stim.Flow(input=pauli) for pauli in before[: len(checks)]]
        flows += [stim.Flow(output=chip.on_chip(check)) for check in checks]
        flows += [stim.Flow(input=a, output=chip.on_chip(b)) for a, b in zip(before[len(checks) :], now, strict=True)]
        solved = [[offset + r for r in records] for records in (prefix + chunk).solve_flow_measurements(flows)]
        body += chunk
        experiment += chunk
        for check, reads, fixes in zip(checks, solved, solved[len(checks) :], strict=False):
            if str(check) in latest and (is_own(check) or traits["both detectors"]):
                experiment += stim.Circuit(f"DETECTOR {_records(latest[str(check)] + reads, body.num_measurements)}")
            latest[str(check)] = fixes
        frames = [old + new for old, new in zip(frames, solved[2 * len(checks) :], strict=True)]
    last_checks, last_logicals = list(map(chip.on_chip, checks)), list(map(chip.on_chip, now))
    order, count = rng.sample(range(n), n), body.num_measurements + n
    for wire in order:
        chip.one("H", *[wire] * (traits["cz"] and letter == 1))
        chip.one(("M" if traits["cz"] or letter == 3 else "MX") + f"[data {wire}]", wire)
        chip.shuffle()

    def readout(pauli, records):
        return _records(records + [count - n + order.index(wire) for wire in pauli.pauli_indices()], count)

    chip.lines += [f"DETECTOR {readout(check, latest[str(check)])}" for check in checks if is_own(check)]
    declared = joined(1 if letter == 1 else 2, traits["declared blocks"])
    for k, place in enumerate(map(logicals.index, declared)):
        chip.lines.append(f"OBSERVABLE_INCLUDE({k}) {readout(now[place], frames[place])}")
    chip.one("M", *range(n + ancillas, len(chip.place)) if rng.random() < 0.5 and traits["moves"] == "none" else ())
    experiment = (experiment + chip.take()).with_inlined_feedback()
    ends = [stim.Circuit(f"MPP[noiseless] {' '.join(map(_product, each))}") for each in (first_checks, last_checks)]
    ends[0] += stim.Circuit(f"R {' '.join(map(str, start[n:]))}")
    reference = ends[0] + body + ends[1]
    reference += reference.missing_detectors(unknown_input=True)
    for k, (first, last, frame) in enumerate(zip(first_logicals, last_logicals, frames, strict=True)):
        reference.insert(1, stim.Circuit(f"OBSERVABLE_INCLUDE({k}) {_product(first, ' ')}"))
        records = _records(frame, body.num_measurements + len(checks))
        reference += stim.Circuit(f"OBSERVABLE_INCLUDE({k}) {_product(last, ' ')} {records}")
    return Memory(traits, experiment, reference.with_inlined_feedback(), checks, logicals, now)


def distance_of_all_logicals(memory, most=2):
    """Or `most` + 1."""
    return min(oracles.distance(memory.experiment, most), oracles.distance(memory.reference, most))


def keeps_every_state(memory, flagged, shots=6):
    """Whether the flags stay silent on a logical state that is entangled with a reference, and leave it so.

    Each data qubit is swapped in where the experiment resets it, and out where it is read, which then gives a coin.
    """
    n, size = len(memory.checks[0]), flagged.num_qubits
    k = len(memory.logicals) // 2
    for seed in range(shots):
        rng, simulator, results = random.Random(seed), stim.TableauSimulator(seed=seed), []

        def paired(paulis, offset):
            partners = ["_" * (j % k) + "XZ"[j // k] for j in range(2 * k)]
            rows = zip(paulis, partners, strict=True)
            return [
                stim.PauliString(size + offset) + p + stim.PauliString(n - offset) + stim.PauliString(r)
                for p, r in rows
            ]

        simulator.h(*(size + wire for wire in range(n) if rng.random() < 0.5))
        for pauli in (*(stim.PauliString(size) + check for check in memory.checks), *paired(memory.logicals, 0)):
            simulator.measure_observable(pauli)
        for item in oracles.applications(flagged.without_noise()):
            if item.tag.startswith("data"):
                holder = size + int(item.tag.split()[1]) + n * item.num_measurements
                simulator.h(holder) if memory.traits["cz"] and memory.traits["basis"] == "X" else None
                simulator.swap(oracles.wires(item)[0], holder)
                simulator.h(holder) if memory.traits["cz"] and memory.traits["basis"] == "X" else None
                results += [rng.random() < 0.5] * item.num_measurements
            elif item.name == "DETECTOR":
                if item.tag == "flag" and sum(results[target.value] for target in item.targets_copy()) % 2:
                    return False
            elif item.name not in oracles.SILENT:
                simulator.do(item)
                results += simulator.current_measurement_record()[-1:] * item.num_measurements
        if not all(map(simulator.peek_observable_expectation, paired(memory.final_logicals, n))):
            return False
    return True
