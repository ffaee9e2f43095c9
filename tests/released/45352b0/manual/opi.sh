qlwe opi -q 11 -k 5 --seed 1
qlwe estimate opi -q 67 -k 32 --errors 16 --aim toffoli --error 1e-3 --seed 1
