"""The sizes past which flagkit refuses, so that a refusal is quick and never an out-of-memory crash."""

MAX_FILE_BYTES = 64 * 2**20
MAX_QUBITS = 10_000  # distinct qubits in use
MAX_QUBIT_INDEX = 100_000  # Stim's simulators and Pauli strings allocate for every index below the largest
MAX_OPERATIONS = 2_000_000  # gate applications, noise channels and annotations, once unrolled
MAX_NESTING = 32
MAX_DISTANCE = 63
# The standard model gives an operation on k qubits 4**k - 1 faults. Past either limit they are searched as a subspace.
MAX_JOINT_QUBITS = 8
MAX_LISTED_FAULTS = 2**17
MAX_UNIT_ERRORS = 2**20  # the errors of weight one on each of the blocks that stabilizers join
MAX_SEARCH_BYTES = 2**29  # for any one table of a search
MAX_PAIR_FILTER_BYTES = 2**27  # for the syndromes of all pairs of mechanisms, which 8,192 mechanisms fill
MAX_LISTED_SETS = 100_000
MAX_FLAGS = 256  # in a budget
MAX_CYCLES = 1000  # in one shot of a protocol. Its rate settles within a few
