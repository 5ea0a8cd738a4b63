"""Cells for tests, and their figures recomputed in NumPy from a design's arrays."""

import numpy as np
import pytest

import rispp
from helpers import sv
from rivals.cell import rates as rates_of

OBJECTIVES = ["rate", "proportional", "max-min"]


def cell(num_users=3, num_rx=1, num_tx=4, num_elements=12, **more):
    return sv(num_rx, num_tx, num_elements, num_users=num_users, **more)


def wideband_cell(num_users=3, num_rx=1, num_tx=4, band=4):
    links = cell(num_users, num_rx, num_tx, size=band)
    hops = {name: getattr(links, name).swapaxes(0, 1) for name in ("ris_to_rx", "direct")}
    return rispp.WidebandChannel(tx_to_ris=links.tx_to_ris, **hops).as_users()


def utility_of(rates, objective, weights=1.0):
    weights = np.broadcast_to(weights, rates.shape)
    if objective == "rate":
        return np.sum(weights * rates, axis=-1)
    if objective == "max-min":
        return np.min(rates / weights, axis=-1)
    return np.prod(rates ** (weights / weights.sum(axis=-1, keepdims=True)), axis=-1)


def by_subcarrier(channel, array):
    return array.swapaxes(0, 1) if channel.num_subcarriers else array[None]


def assert_true_figures(channel, design, power=1.0, noise=1.0, full_power=True):
    """One cell's rates, NMSE and power are those of its arrays, with interference as noise."""
    theta, sigma = design.theta, np.sqrt(np.reshape(noise, (-1, 1, 1)))
    hops = [channel.ris_to_rx, channel.direct, design.precoder, design.combiner]
    parts = [by_subcarrier(channel, hop) for hop in hops]
    count = len(parts[2])
    parts = [np.broadcast_to(part, (count, *part.shape[1:])) for part in parts]
    incoming = np.broadcast_to(channel.tx_to_ris, (count, *channel.tx_to_ris.shape[-2:]))
    rates, errors = [], []
    for first, second, direct, precoders, combiners in zip(incoming, *parts, strict=True):
        effective = direct + second @ np.diag(theta) @ first
        rates.append(rates_of(effective / sigma, precoders))
        gain = np.concatenate(combiners.conj().mT @ effective) @ np.concatenate(precoders, axis=1)
        error = np.linalg.norm(np.eye(len(gain)) - gain) ** 2
        errors.append((error + np.linalg.norm(sigma * combiners) ** 2) / len(gain))
    assert design.rates == pytest.approx(np.mean(rates, axis=0), rel=1e-8, abs=1e-13)
    assert design.rate == pytest.approx(design.rates.sum(), rel=1e-12)
    assert design.nmse == pytest.approx(np.mean(errors), rel=1e-7)
    used = np.linalg.norm(design.precoder) ** 2 / count
    assert used == pytest.approx(power, rel=1e-10) if full_power else used <= power * (1 + 1e-10)
