qlwe slwe --random 1 8 -q 4 --seed 1 --backend fake_boston
qlwe slwe --random 2 16 -q 4 --seed 1 --backend fake_boston --dry-run --json
qlwe slwe --random 2 16 -q 4 --seed 1 --save result.json
qlwe job result.json --json
