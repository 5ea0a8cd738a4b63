# Command lines of rispp 0.1.0, with each of its flags. Every one must keep exiting with 0.
rispp --version
rispp demo
rispp include
rispp include --cmake
rispp inspect links.npz
rispp optimize links.npz --power 30dBm --noise 1mW --bound -o design.mat --plot design.png --json
rispp optimize paper.npz --snr 0dB --tx-to-ris H --ris-to-rx "G'" --direct none --batch-axis first --wideband --output design.h5
rispp optimize links.npz --snr 0dB --method scf --objective mse --streams 1 --starts 2 --seed 3 --tolerance 1e-4 --max-iterations 50 --threads 1
rispp optimize links.npz --snr 0dB --bits 2 --loss 1.5dB --shape 2x4 --order F --groups columns --states-csv setting.csv
rispp optimize links.npz --snr 0dB --states states.csv --amplitude 0.9 --round-only
rispp sweep spec.toml -o first --workers 1
rispp sweep spec.toml --output second --scheduler SCHEDULER
rispp reproduce 6 -o figures --draws 1 --workers 2
rispp reproduce 6 --output figures --draws 1 --scheduler SCHEDULER
