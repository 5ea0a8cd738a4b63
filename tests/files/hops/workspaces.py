"""Workspaces as simulation scripts leave them, each with a true link hidden in it."""

import warnings
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.io import savemat

import rispp
from helpers import gaussian

#: The names of the first hop, the second and the direct link, and which of the last two the
#: papers that use these names store as conjugate transposes.
NAMINGS = [
    ("G", "hr", "hd", "both"),
    ("G", "h_r", "h_d", "both"),
    ("G", "Hr", "Hd", "both"),
    ("G", "hr", "hd", ""),
    ("G", "H", "Hd", ""),
    ("G", "h", "h0", "both"),
    ("H", "G", "Hd", "second"),
    ("H", "G", "D", ""),
    ("H", "F", "D", ""),
    ("H1", "H2", "Hdir", ""),
    ("H1", "H2", "H0", ""),
    ("H_BI", "H_IU", "H_BU", ""),
    ("H_br", "h_ru", "h_bu", "both"),
    ("Hsr", "Hrd", "Hsd", ""),
    ("H_t", "H_r", "H_d", ""),
    ("H_AP_IRS", "H_IRS_UE", "H_AP_UE", ""),
    ("G_all", "hr_all", "hd_all", "both"),
    ("bs2ris", "ris2ue", "bs2ue", ""),
    ("chanTxRis", "chanRisRx", "chanDirect", ""),
    ("T", "R", "H", ""),
]


@dataclass
class Workspace:
    path: str
    #: The true hops, with the draws first. A blocked direct link is left out.
    hops: list
    variables: dict

    def is_read_by(self, channel):
        found = channel.tx_to_ris, channel.ris_to_rx, channel.direct
        same = (np.array_equal(a, b) for a, b in zip(found, self.hops, strict=False))
        return all(same) and (len(self.hops) == 3 or not channel.direct.any())


def make(seed, namings=NAMINGS):
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    def chance(probability):
        return random.random() < probability

    size, num_tx, num_rx = pick(16, 20, 32, 36, 64, 100), pick(1, 2, 4, 4, 8), pick(1, 1, 2, 3, 4)
    if chance(0.2):  # More antennas than elements, or as many.
        size, num_tx = pick(8, 10, 16), pick(16, 32, 64)
    draws, matlab = pick((), (), (), (5,), (12,), (25,)), chance(0.7)

    def phasors(*shape):
        return np.exp(2j * np.pi * random.random(shape))

    def fading(batch, *shape):
        kind = pick(*["rayleigh"] * 8, "real", "line of sight")
        if kind == "line of sight":
            ends = [np.exp(1j * random.uniform(0, 3, (*batch, 1)) * np.arange(n)) for n in shape]
            return pick(1, 1e-3) * ends[0][..., None] * ends[1][..., None, :]
        values = pick(1, 1, 1e-4) * gaussian(random, *batch, *shape)
        return values.real if kind == "real" else values

    hops = [fading(() if chance(0.2) else draws, size, num_tx), fading(draws, num_rx, size)]
    hops += [fading(draws, num_rx, num_tx)] * chance(0.65)
    *hop_names, adjoint = pick(*namings)
    flips = [False, bool(adjoint), adjoint == "both"]
    arrays = {n: h.conj().mT if f else h for n, h, f in zip(hop_names, hops, flips, strict=False)}

    each = draws if chance(0.5) else ()  # Results are kept for each draw, or for the last.
    theta, streams = phasors(*each, size), min(num_rx, num_tx)
    precoder = gaussian(random, *each, num_tx, pick(streams, streams, num_tx))
    if chance(0.4):
        precoder = np.linalg.qr(precoder)[0]
    elif chance(0.7):
        precoder *= pick(1, 10**0.5) / np.linalg.norm(precoder, axis=(-2, -1), keepdims=True)
    clutter = [
        (0.5, ("Theta", "Phi", "THETA", "Theta_opt", "Q", "RIS"), theta[..., None] * np.eye(size)),
        (
            0.5,
            ("v", "theta", "phi", "v_opt", "x", "u", "e"),
            pick(theta[..., None], theta[..., None, :]),
        ),
        (0.2, ("phases", "theta_rad", "ang", "ph"), np.angle(theta)[..., None]),
        (0.5, ("W", "w", "F", "W_opt", "precoder", "Fopt", "P", "V"), precoder),
        (0.15, ("U", "combiner", "Wr"), gaussian(random, *each, num_rx, streams)),
        (0.15, ("Rx", "Qs", "S"), precoder @ precoder.conj().mT),
        (0.15, ("H_eff", "Heq", "H_total"), gaussian(random, *each, num_rx, num_tx)),
        (0.1, ("y", "n", "noise"), gaussian(random, num_rx, 1)),
        (0.5, ("rate", "R_sum", "SE", "obj", "out"), random.random((pick(1, 4), pick(4, 8, 50)))),
        (0.3, ("SNR_dB", "Pt_range", "xs"), np.arange(0.0, 5 * pick(4, 8), 5)[None]),
        (0.15, ("pos", "ris_xyz", "loc"), random.normal(size=(size, 3))),
    ]
    for probability, options, value in clutter:
        if chance(probability):
            arrays.setdefault(pick(*options), value)

    # Two things are left out because no file could show them: a stack of vectors where no hop has
    # an axis of draws, which is also one matrix, and a conjugate without its transpose.
    squeeze, cells = chance(0.5) and (not draws or hops[0].ndim == 3), chance(0.2)

    def stored(name):
        array = arrays[name]
        if array.ndim == 3 and matlab and cells:
            items = np.empty(len(array), object)
            items[:] = list(array)
            return items
        conjugated = name in hop_names and flips[hop_names.index(name)]
        if not matlab:
            return np.squeeze(array) if squeeze and not conjugated else array
        if array.ndim == 2:
            return array
        if squeeze and array.shape[2] == 1:
            return array[..., 0].T
        if squeeze and array.shape[1] == 1 and not conjugated:
            return array[:, 0].conj().T  # A row is kept as the column h of h'.
        return np.moveaxis(array, 0, -1)

    variables = {name: stored(name) for name in random.permutation(list(arrays))}
    variables |= {"N": size, "M": num_tx, "K": num_rx, "sigma2": 1e-9, "Pmax": 1.0}
    variables |= {"j": 1j} if chance(0.1) else {}
    path = "workspace.mat" if matlab else "workspace.npz"
    if matlab:
        savemat(path, {"sim": variables} if chance(0.1) else variables)
    else:
        np.savez(path, **variables)
    return Workspace(path, hops, variables)


def load(path, **arguments):
    """The channel, and the warnings that came with it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return rispp.load_channel(path, **arguments), [warning.message for warning in caught]


def outcome(workspace):
    try:
        channel, doubts = load(workspace.path)
    except ValueError as error:
        choices = getattr(error, "choices", None)
        right = choices and workspace.is_read_by(load(workspace.path, **choices[0])[0])
        return "asked, right command first" if right else "asked, other command first"
    verdict = "right" if workspace.is_read_by(channel) else "wrong"
    return f"{verdict}, with a warning" if doubts else verdict


def count(seeds):
    return Counter(outcome(make(seed)) for seed in seeds)
