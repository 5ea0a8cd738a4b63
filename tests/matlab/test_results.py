"""Octave gets the design that Python saves."""

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import rispp
from cells import cell, wideband_cell
from helpers import gaussian, phases, sv
from matlab.saving import save_hops
from rispp import ActiveSurface, Surface

pytestmark = pytest.mark.build
RANDOM = np.random.default_rng(0)
BAND = rispp.WidebandChannel(
    tx_to_ris=gaussian(RANDOM, 5, 12, 3), ris_to_rx=gaussian(RANDOM, 2, 5, 2, 12)
)
TABLE = 0.9 * phases(12, 3)
#: The channel, Python's arguments, and Octave's.
CASES = [
    (sv(), {}, ""),
    (sv(size=3), {"power": [1, 2, 3], "objective": "mse"}, "'POWER', [1;2;3], 'objective', 'MSE'"),
    (
        sv(size=2),
        {"num_starts": 3, "seed": 5, "num_streams": 2},
        "'NumStarts', 3, 'Seed', 5, 'num_streams', int8(2)",
    ),
    (sv(size=2), {"num_starts": 3, "seed": [4, 9]}, "'NumStarts', 3, 'Seed', [4 9], 'Threads', 2"),
    (
        sv(),
        {"initial": np.full(12, 1j), "tolerance": 1e-9},
        "'Initial', 1i * ones(1, 12), 'Tolerance', 1e-9",
    ),
    (sv(size=2), {"surface": Surface(bits=2, amplitude=0.8)}, "'Bits', 2, 'Amplitude', 0.8"),
    (sv(), {"surface": Surface(bits=1, refine=False)}, "'Bits', 1, 'Refine', false"),
    (
        sv(),
        {"surface": Surface(states=[0.9, -0.5j], groups=np.arange(12) % 4)},
        "'States', [0.9 -0.5i], 'Groups', repmat((1:4)', 1, 3)",
    ),
    (
        sv(),
        {"surface": Surface(states=TABLE, amplitude=np.arange(12) / 11)},
        "'States', table, 'Amplitude', (0:11) / 11",
    ),
    (
        sv(),
        {"surface": Surface.practical(0.3, 2, 1)},
        "'MinAmplitude', 0.3, 'Steepness', 2, 'PhaseOffset', 1",
    ),
    (
        sv(size=2),
        {"surface": ActiveSurface(power=9, noise=0.1)},
        "'SurfacePower', 9, 'SurfaceNoise', 0.1",
    ),
    (
        cell(),
        {"surface": ActiveSurface(power=9, noise=0, max_gain=2)},
        "'Users', 'pages', 'SurfacePower', 9, 'SurfaceNoise', 0, 'MaxGain', 2",
    ),
    (BAND, {}, "'Wideband', true"),
    (sv(), {"method": "random", "surface": Surface(bits=1)}, "'Method', 'Random', 'Bits', 1"),
    (sv(), {"method": "no-ris", "surface": Surface(bits=1)}, "'Method', 'no-ris', 'Bits', 1"),
    (sv(size=(2, 3)).as_ensemble(), {"weights": [1, 2, 3]}, "'Ensemble', true, 'Weights', 1:3"),
    (
        BAND.as_ensemble(),
        {"objective": "max-min"},
        "'Ensemble', 1, 'Wideband', 1, 'Objective', 'max-min'",
    ),
    (
        cell(),
        {
            "method": "zero-forcing",
            "num_starts": 3,
            "surface": Surface(bits=2, amplitude=0.8, groups=np.arange(12) // 2),
        },
        "'Users', 'pages', 'Method', 'zero-forcing', 'NumStarts', 3, 'Bits', 2, 'Amplitude', 0.8, "
        "'Groups', repelem(1:6, 2)",
    ),
    (
        cell(3, 2, size=2),
        {"weights": [[1, 2, 3], [3, 1, 1]]},
        "'Users', 'pages', 'Weights', [1 3; 2 1; 3 1]",
    ),
    (
        cell(),
        {"noise": None, "user_noise": [1, 2, 3], "objective": "max-min"},
        "'Users', 'pages', 'Noise', [], 'UserNoise', 1:3, 'Objective', 'max-min'",
    ),
    (
        wideband_cell(),
        {"objective": "proportional"},
        "'Users', 'pages', 'Wideband', 1, 'Objective', 'proportional'",
    ),
    (
        cell(3, 2, size=(2, 4)).as_ensemble(),
        {"weights": [1, 2, 3], "tolerance": 1e-12},  # One rate of many hardly moves the mean.
        "'Users', 'pages', 'Ensemble', true, 'Weights', 1:3, 'Tolerance', 1e-12",
    ),
]
FILE_FIELDS = {"format_version", "rispp_version", "rispp_kind", "rispp_layout"}
#: Another build of the core rounds differently, and so may take other steps.
LOOSE = {"iterations", "warm_up", "stationarity", "theta", "precoder", "combiner", "order"}


def assert_same_struct(found, expected):
    assert set(found) == {name for name in expected if name[0] != "_"} - FILE_FIELDS
    for name, value in found.items():
        if value.dtype.names:
            parts = (each[0, 0] for each in (value, expected[name]))
            assert_same_struct(*({key: part[key] for key in part.dtype.names} for part in parts))
            continue
        assert value.shape == np.shape(expected[name]), name
        if value.dtype.kind == "U":
            assert name in LOOSE or value == expected[name]
        elif name not in LOOSE:
            np.testing.assert_allclose(value, expected[name], rtol=5e-3, err_msg=name)


def loaded(name):
    return {key: value for key, value in loadmat(name).items() if key[0] != "_"}


@pytest.mark.parametrize(("channel", "python", "octave"), CASES, ids=[case[2] for case in CASES])
def test_the_struct_is_that_of_a_saved_design(call, channel, python, octave):
    save_hops(channel, "link.mat")
    savemat("more.mat", {"table": TABLE})
    given = {"power": 1.0, "noise": 0.5} | python
    design = rispp.optimize(channel, **given)
    design.save("python.mat")
    shared = ("noise", "objective", "weights", "user_noise", *["surface"] * ("Surface" in octave))
    held = {name: value for name, value in given.items() if name in shared}
    rispp.evaluate(channel, design.theta, precoder=design.precoder, **held).save("held.mat")
    call(f"""load link.mat; load more.mat; python = load('python.mat');
        hops = {{tx_to_ris, ris_to_rx, direct}}; pairs = {{'Power', 1, 'Noise', 0.5, {octave}}};
        design = rispp.optimize(hops{{:}}, pairs{{:}});
        save('-v7', 'octave.mat', '-struct', 'design');
        kept = {{'noise', 'users', 'ensemble', 'wideband', 'objective', 'weights', ...
                'usernoise', 'surfacepower', 'surfacenoise', 'maxgain'}};
        pairs = pairs(repelem(ismember(lower(pairs(1:2:end)), kept), 2));
        again = rispp.evaluate(hops{{:}}, design.theta, pairs{{:}}, 'Precoder', design.precoder);
        assert(again.rate, design.rate, -1e-9);
        assert(again.combiner, design.combiner, 1e-8);
        again = rispp.evaluate(hops{{:}}, python.theta, pairs{{:}}, 'Precoder', python.precoder);
        assert(again.rate, python.rate, -1e-9);
        save('-v7', 'again.mat', '-struct', 'again');""")
    assert_same_struct(loaded("octave.mat"), loaded("python.mat"))
    assert_same_struct(loaded("again.mat"), loaded("held.mat"))


def test_a_design_as_the_start_and_starts_for_the_precoders(call):
    channel, levels = cell(12, 2, 6, size=30), {"power": 10.0, "noise": 1.0}
    save_hops(channel, "cell.mat")
    expected = rispp.evaluate(channel, np.ones(12), num_starts=8, seed=3, **levels).rate
    printed = call("""load cell.mat; hops = {tx_to_ris, ris_to_rx, direct};
        pairs = {'Users', 'pages', 'Power', 10, 'Noise', 1}; warning('off', 'rispp:convergence');
        one = rispp.evaluate(hops{:}, ones(12, 1), pairs{:});
        best = rispp.evaluate(hops{:}, ones(12, 1), pairs{:}, 'NumStarts', 8, 'Seed', 3);
        assert(any(best.rate > 1.002 * one.rate));
        warm = rispp.optimize(hops{:}, pairs{:}, 'Initial', best, 'MaxIterations', 0);
        assert(all(warm.rate >= best.rate * (1 - 1e-12)));
        fprintf('%.12g ', best.rate);
        for bad = {rmfield(best, 'precoder'), [best best], setfield(best, 'precoder', 1)}
          try, rispp.optimize(hops{:}, pairs{:}, 'Initial', bad{1});
          catch e, fprintf('|%s', e.message); end
        end""")
    rates, *messages = printed.split("|")
    assert np.mean(np.isclose(np.array(rates.split(), float), expected, rtol=1e-4)) > 0.9
    causes = ["with the field precoder", "one design", "Initial.precoder is 1 x 1"]
    assert all(cause in message for cause, message in zip(causes, messages, strict=True))


def test_every_class_and_layout_of_the_same_numbers_gives_the_same_bits(call):
    call("""randn('seed', 1); H = round(4 * randn(8, 3)); F = round(4 * randn(3, 8)); D = eye(3);
        rate = @(varargin) getfield(rispp.optimize(varargin{:}, 'Power', 1, 'Noise', 9), 'rate');
        plain = rate(H, F, full(D));
        assert(rate(single(H), sparse(F), D), plain);
        assert(rate(int16(H), complex(F), logical(D)), plain);
        assert(rate(sparse(1i * H), single(1i * F), -D), rate(1i * H, 1i * F, -full(D)));
        assert(rate(H, F, D(:, [2 3 1])), rate(H, F, full(D)(:, [2 3 1])));
        assert(rate(H, cat(3, F, 2 * F), D, 'Ensemble', true), ...
               rate(cat(3, H, H), cat(3, F, 2 * F), cat(3, D, D), 'Ensemble', true));
        assert(rate(H, F, []), rate(H, F, zeros(3)));
        assert(rate(H, repmat(F, 1, 1, 50), D), repmat(plain, 1, 50));
        assert(size(rate(H, zeros(3, 8, 0), D)), [1 0]);
        assert(rate(H, F, D, 'Users', 'rows'), ...
               rate(H, permute(F, [3 2 1]), permute(full(D), [3 2 1]), 'Users', 'pages'));
        d = rispp.optimize(H, cat(3, F, 2 * F), D, 'Power', 1, 'Noise', 1, 'RecordHistory', true);
        assert(d.history(end, :), d.rate, 1e-9);
        assert(rows(d.history), max(d.iterations) + 1);""")


RECOMPUTE = """
    design = rispp.optimize(H, F, D, 'Power', 1, 'Noise', noise);
    for k = 1:size(H, 3)
      A = D(:, :, k) + F(:, :, k) * diag(design.theta(:, k)) * H(:, :, k);
      A = A * design.precoder(:, :, k);
      assert(norm(design.precoder(:, :, k), 'fro') < 1 + 1e-9);
      rates(k) = real(log2(det(eye(size(A, 2)) + A' * A / noise)));
    end
    assert(rates, design.rate, 1e-9);
    assert(abs(design.theta), ones(size(design.theta)), 1e-12);
    fprintf('%.6f', mean(rates));"""


def test_files_made_elsewhere(call, data_folder):
    hops = "[D, H, F] = A{:}; noise = 1e-11;"
    rate = call(f"load('{data_folder}/rician_2x8.mat'); {hops} {RECOMPUTE}")
    assert float(rate) == pytest.approx(29.4254, abs=5e-5)
    hops = "D = cat(3, Hdirt{:}); H = cat(3, H1t{:}); F = cat(3, H2t{:}); noise = 1e-12;"
    rate = call(f"load('{data_folder}/outdoor_4x8.mat'); {hops} {RECOMPUTE}")
    assert float(rate) == pytest.approx(9.247, abs=5e-4)

    with np.load(data_folder / "four_users.npz") as file:
        weights = file["weights"]
    cells = rispp.load_channel(data_folder / "four_users.npz", users="last")
    cells.save("cells.mat")
    savemat("weights.mat", {"weights": weights.T})
    rate = call("""load cells.mat; load weights.mat;
        design = rispp.optimize(tx_to_ris, ris_to_rx, direct, 'Power', 1, 'Noise', 1, ...
                                'Users', 'pages', 'Weights', weights);
        fprintf('%.9f', mean(design.utility));""")
    expected = rispp.optimize(cells, power=1, noise=1, weights=weights).utility.mean()
    print(rate, expected)
    assert float(rate) == pytest.approx(expected, rel=1e-5)
