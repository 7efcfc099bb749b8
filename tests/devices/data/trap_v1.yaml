# Version 1 of the format, which every later release must read.
flagkit_device: 1
name: small trap
qubits: 6
couplers: all
gate: ZZ
most_parallel: 2
pulse_error: 3e-5
pulse_time: 10 us
gate_error: 1e-3
gate_time: 200 us
measure_error: 2e-3
measure_time: 0.12 ms
reset_error: 1e-4
reset_time: 20us
t1: inf
t2: 2 s
dead_qubits: [5]
dead_couplers: [0-4]
per_qubit:
  3: {measure_error: 0.01}
per_coupler:
  2-1: {gate_error: 4e-3}
