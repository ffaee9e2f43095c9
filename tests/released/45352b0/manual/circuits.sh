qlwe compile encode --random 1 2 -q 4 --seed 1 -o encode.qasm
head -n 14 encode.qasm
