"""The rates known for channel files that were made elsewhere."""

import numpy as np
import pytest
from scipy.io import loadmat

import rispp


def rician(folder):
    direct, incoming, outgoing = loadmat(folder / "rician_2x8.mat")["A"][0]
    return rispp.Channel(tx_to_ris=incoming, ris_to_rx=outgoing, direct=direct)


def outdoor(folder):
    cells = loadmat(folder / "outdoor_4x8.mat")
    direct, incoming, outgoing = (np.stack(cells[name][0]) for name in ("Hdirt", "H1t", "H2t"))
    return rispp.Channel(tx_to_ris=incoming, ris_to_rx=outgoing, direct=direct)


def miso(folder):
    arrays = loadmat(folder / "miso_blocked.mat")
    outgoing = arrays["hrc_all"].conj().T[:, None, :]
    return rispp.Channel(tx_to_ris=np.moveaxis(arrays["G_all"], -1, 0), ris_to_rx=outgoing)


def street_canyon(folder):
    with np.load(folder / "street_canyon.npz") as arrays:
        return rispp.Channel(
            **{name: arrays[name] for name in ("tx_to_ris", "ris_to_rx", "direct")}
        )


@pytest.mark.parametrize(
    ("load", "power", "noise", "known"),
    [
        (rician, 1, 1e-11, 29.4254),
        (outdoor, 1, 1e-12, 9.2469),
        (miso, 10**0.8, 1e-2, 7.8302),
        (street_canyon, 1, 1e-13, 17.007),
    ],
)
@pytest.mark.parametrize(("num_starts", "margin"), [(1, 5e-3), (8, 1e-4)])
def test_the_known_rate_is_reached(data_folder, load, power, noise, known, num_starts, margin):
    design = rispp.optimize(load(data_folder), power=power, noise=noise, num_starts=num_starts)
    print(np.mean(design.rate))
    assert known * (1 - margin) <= np.mean(design.rate) < known * 1.01


@pytest.mark.parametrize(
    ("load", "noise", "known"), [(rician, 1e-11, 24.719), (outdoor, 1e-12, 6.114)]
)
def test_the_known_rate_without_the_surface(data_folder, load, noise, known):
    design = rispp.optimize(load(data_folder), power=1, noise=noise, method="no-ris")
    assert np.mean(design.rate) == pytest.approx(known, abs=1e-4)
