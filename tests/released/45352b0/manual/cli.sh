echo '{"q": 4, "A": [[1, 1, 2, 1]]}' > a.json
qlwe slwe --matrix a.json --secret 3 --seed 1 --json
qlwe compile iclwe --matrix a.json -o iclwe.qasm3
qlwe compile qft -q 5 -o qft.qpy
qlwe estimate encode --random 16 32 -q 3329 --seed 1 --save-instance drawn.json
