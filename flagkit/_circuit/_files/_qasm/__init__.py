"""OpenQASM and qiskit. Only functions import qiskit and the OpenQASM 3 parser, which are optional and slow to load."""
