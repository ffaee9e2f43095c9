import os
import subprocess
import sys
from pathlib import Path

import pytest

# The parent starts the thread pools of Qiskit, rustworkx and Aer. A child that hangs ends itself.
PROGRAM = """
import faulthandler, os, sys
from qiskit import QuantumCircuit, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

device = GenericBackendV2(310, coupling_map=CouplingMap.from_line(310), seed=1)
CouplingMap.from_line(310).compute_distance_matrix()
circuit = QuantumCircuit(15)
circuit.ry(1, range(15))
circuit.cx(0, range(1, 15))
circuit.measure_all()
transpile(circuit, basis_gates=["u", "cx"], optimization_level=2)
AerSimulator(method="statevector").run(circuit, shots=1).result()


def in_a_fork():
    if not os.fork():
        faulthandler.dump_traceback_later(100, exit=True)
        import qlwe_circuits as qc

        for backend in "aer", qc.Device(device, layouts=1):
            instance = qc.Instance([[1, 1, 2, 1]], 4)
            print(*qc.solve_slwe(instance, [3], backend=backend, shots=20).recovered, flush=True)
        os._exit(0)
    os.wait()


in_a_fork()
import qlwe_circuits.api
in_a_fork()
print(os.environ.get("QISKIT_IN_PARALLEL") == "TRUE")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems start workers afresh")
def test_a_fork_runs_whether_the_package_is_imported_after_or_before_it():
    inherited = {name: value for name, value in os.environ.items() if "QISKIT" not in name}
    threads = {"OMP_NUM_THREADS": "2", "RAYON_NUM_THREADS": "2", "QISKIT_FORCE_THREADS": "TRUE"}
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM],
        env=inherited | threads | {"PYTHONPATH": str(Path(__file__).parents[1])},
        capture_output=True,
        text=True,
    )
    # The parent keeps its threads.
    assert done.stdout == "3\n" * 4 + "False\n", done.stderr
