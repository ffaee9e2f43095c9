"""Networks of CX gates that bring XORs of qubits onto the wires, to add or to rotate them."""
