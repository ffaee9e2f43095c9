qlwe sweep slwe --random 2 9..13:2 -q 4 --solver heralded,recursive --seed 1..3 -o success.csv
qlwe estimate slwe-solver --random 2 16 -q 4 --seed 1 --plot cost.svg
