qlwe compile qft -q 97 -o exact.qpy
qlwe compile qft -q 3329 --error 1e-6 -o approximate.qpy
