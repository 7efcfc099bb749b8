import itertools

import pytest
import stim

from flagkit._circuit._timeline import to_circuit
from flagkit._synthesis._network import Gate, Network, effects_on

WATCHERS = [stim.PauliString(text) for text in ("XI", "ZI", "IX", "IZ")]


@pytest.mark.parametrize(("basis", "pauli"), list(itertools.product("XYZ", repeat=2)))
def test_a_gate_is_written_and_pulled_as_stim_defines_it(basis, pauli):
    gate = Gate(0, 1, pauli, basis)
    reference = stim.Circuit(f"{basis}C{pauli} 0 1")
    assert to_circuit([gate.op()]).to_tableau() == reference.to_tableau()
    effects = effects_on(2, enumerate(WATCHERS))
    gate.pull(*effects)
    for q, letter in itertools.product(range(2), "XYZ"):
        error = stim.PauliString("I" * q + letter + "I" * (1 - q)).after(reference)
        assert effects[q][letter] == sum((not error.commutes(each)) << k for k, each in enumerate(WATCHERS))


def test_a_network_is_written_with_its_flags_tagged():
    taps = (Gate(2, 0, "Z"), Gate(2, 1, "Z"))
    network = Network((Gate(0, 1), *taps), {0: "X", 1: "Z", 2: "X"}, {2: "X"}, {0: "Z"}, [[2]], first_flag=2)
    text = "RX 0\nR 1\nR[flag] 2\nCX 0 1\nCX[flag] 0 2 1 2\nZ 0\nM[flag] 2\nDETECTOR[flag] rec[-1]"
    assert to_circuit(network.turned([2]).ops()) == stim.Circuit(text)
    assert list(map(len, network.layers)) == [1, 1, 1]
