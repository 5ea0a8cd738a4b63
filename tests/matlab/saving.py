"""Hops in the layout that the compiled function takes."""

import numpy as np
from scipy.io import loadmat, savemat

import rispp
from files.support import HOPS


def save_hops(channel, path):
    """A saved batch of ensembles has its members last, and a call has them before the draws."""
    channel.save(path)
    if isinstance(channel, rispp.Ensemble) and channel.batch_shape:
        saved = loadmat(path)
        savemat(path, {name: np.swapaxes(saved[name], -2, -1) for name in HOPS})
