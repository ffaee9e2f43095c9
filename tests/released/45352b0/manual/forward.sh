qlwe isis --random 1 4 -q 5 --seed 1 --syndrome 3 --amplitude gaussian:2 --oracle pgm
echo "0.9 0.3 0.1j 0.1j 0.3" > f.txt
qlwe analyze --random 1 4 -q 5 --seed 1 --amplitude f.txt
qlwe isis --random 2 4 -q 3 --seed 1 --syndrome 1,1 --amplitude gaussian:3 --oracle prange --amplify
