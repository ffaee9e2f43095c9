qlwe slwe --random 4 40 -q 3 --seed 1
qlwe slwe --random 8 300 -q 7 --amplitude uniform:1 --solver filter --seed 1
qlwe slwe --random 2 14 -q 3 --solver filter --backend fake_boston --shots 50 --seed 1
qlwe isis --random 2 8 -q 3 --syndrome 1,2 --oracle filter --seed 1
qlwe estimate isis --random 16 170 -q 3 --oracle filter --seed 1
qlwe slwe --random 4 1000 -q 16 --staged --amplitude gaussian:4 --seed 1
