qlwe estimate qft --random 1 1 -q 3329 --aim toffoli --error 1e-6
