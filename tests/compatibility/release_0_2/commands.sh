# Command lines of rispp 0.2.0, with each command and flag that it added. Every one must keep exiting with 0.
rispp matlab toolbox
rispp inspect paper.npz --tx-to-ris H --ris-to-rx "G'" --direct none --batch-axis first --wideband
rispp inspect cascade.npz --cascaded C --axes draw,element,rx,tx --ensemble
rispp inspect links.npz --users rows
rispp optimize links.npz --snr 0dB --bound --practical 0.2,1.6,1.35 -o practical.npz --json
rispp optimize links.npz --snr 0dB --method sdr-plain --max-iterations 2 -o plain.npz --json
rispp optimize links.npz --snr 0dB --users rows --weights 2,1 --objective proportional -o users.mat --plot users.png --json
rispp optimize links.npz --snr 0dB --users rows --wideband --objective max-min -o band.h5 --json
rispp optimize links.npz --snr 0dB --ensemble -o ensemble.npz --json
rispp optimize links.npz --power 30dBm --noise 1W --surface-power 40dBm --surface-noise 20dBm --max-gain 10dB -o active.h5 --json
rispp optimize cascade.npz --snr 0dB --cascaded C --axes draw,element,rx,tx -o cascaded.npz --json
rispp patterns 8 --bits 1 --repeats 2 --loss 1dB --shape 2x4 --order F --groups columns -o grouped.csv
rispp patterns 8 --states states.csv --amplitude 0.9 --output measured.csv
rispp patterns 8 --bits 2 --practical 0.2 -o practical.csv
rispp estimate responses.npy --patterns patterns.csv --bits 1 --axes pattern,rx,tx -o estimate.mat
rispp estimate responses.npy --patterns patterns.csv --bits 1 --loss 1dB --practical 0.9 --output lossy.npz
rispp estimate grouped.npy --patterns columns.csv --states states.csv --amplitude 0.9 --shape 2x4 --order F --groups columns -o grouped.h5
rispp optimize estimate.mat --snr 0dB --bits 1 -o estimated.npz --json
rispp sweep finished_sweep.toml -o link --workers 1
rispp sweep finished_sweep_users.toml -o users --workers 1
rispp sweep finished_sweep_ensemble.toml -o ensemble --workers 1
rispp sweep finished_sweep_active.toml -o active --workers 1
rispp sweep finished_sweep_active_users.toml -o active_users --workers 1
rispp sweep finished_sweep_scene.toml -o scene --workers 1
