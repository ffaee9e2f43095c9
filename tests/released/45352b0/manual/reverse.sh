qlwe slwe --random 2 16 -q 4 --seed 1 --secret 1,3
qlwe slwe --random 8 2500 -q 16 --seed 1 --staged
