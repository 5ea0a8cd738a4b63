"""Any design's figures, recomputed in NumPy from its arrays and its settings."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

import rispp
from cells import utility_of


def _with_all_axes(channel, array, has_users):
    """``(K, S, rows, columns)`` for one problem."""
    if not has_users:
        array = array[None]
    return array if array.ndim == 4 else array[:, None]


def _mean_over_cells(channel, design, index, theta):
    hops = {name: getattr(channel, name) for name in ("tx_to_ris", "ris_to_rx", "direct")}
    hops["tx_to_ris"] = hops["tx_to_ris"][:, None]
    is_wideband = channel.direct.ndim == 5
    cells = (rispp.WidebandChannel if is_wideband else rispp.Channel)(**hops).as_users()
    apart = SimpleNamespace(
        settings=replace(design.settings, ensemble=None),
        **{name: getattr(design, name)[index] for name in ("rates", "precoder", "combiner")},
    )
    each = [figures_of(cells, apart, m, theta) for m in range(len(cells))]
    stacked = {name: np.array([own[name] for own in each]) for name in each[0]}
    means = {name: values.mean() for name, values in stacked.items()}
    return means | {"rates": stacked["rates"], "power": stacked["power"].max()}


def figures_of(channel, design, index=(), theta=None):
    """For the problem at `index` of a batch, or for another `theta` with the same precoder."""
    settings, several = design.settings, design.rates is not None
    channel = channel[index] if index != () else channel
    theta = design.theta[index] if theta is None else theta
    if getattr(channel, "num_cells", None):
        return _mean_over_cells(channel, design, index, theta)
    effective, outgoing, precoder, combiner = (
        _with_all_axes(channel, array, several)
        for array in (
            channel.effective(theta),
            channel.ris_to_rx,
            design.precoder[index],
            design.combiner[index],
        )
    )
    count, band, num_rx, _ = effective.shape
    outgoing = np.broadcast_to(outgoing, (count, band, *outgoing.shape[2:]))
    noises = np.broadcast_to(settings.noise or settings.user_noise, count)
    amplifiers = getattr(settings.surface, "noise", 0)
    rates, errors, least_errors = np.zeros((3, count, band))
    for k, s in np.ndindex(count, band):
        own = effective[k, s] @ precoder[k, s]
        unwanted = [
            np.sqrt(noises[k]) * np.eye(num_rx),
            np.sqrt(amplifiers) * outgoing[k, s] * theta,
        ]
        if not settings.ensemble:
            unwanted += [effective[k, s] @ precoder[j, s] for j in range(count) if j != k]
        rest, taken = np.hstack(unwanted), combiner[k, s].conj().T
        inverse = np.eye(own.shape[1]) + own.conj().T @ np.linalg.solve(rest @ rest.conj().T, own)
        rates[k, s] = np.linalg.slogdet(inverse)[1] / np.log(2)
        wrong = np.hstack([np.eye(len(taken)) - taken @ own, taken @ rest])
        errors[k, s] = np.linalg.norm(wrong) ** 2 / len(taken)
        least_errors[k, s] = np.trace(np.linalg.inv(inverse)).real / len(taken)
    rates, powers = rates.mean(axis=1), np.sum(abs(precoder) ** 2, axis=(2, 3)).mean(axis=1)
    gains = np.sum(abs(effective) ** 2, axis=(2, 3)).mean(axis=1)
    add_up = np.mean if settings.ensemble else np.sum
    figures = {"rate": add_up(rates), "nmse": errors.mean(), "channel_power": add_up(gains)}
    figures["objective"] = -least_errors.mean() if settings.objective == "mse" else figures["rate"]
    if several:
        weights = 1.0 if settings.weights is None else settings.weights
        figures |= {"rates": rates, "utility": utility_of(rates, settings.objective, weights)}
        figures["objective"] = figures["utility"]
    if isinstance(settings.surface, rispp.ActiveSurface):
        loads = np.sum(abs(channel.tx_to_ris @ np.hstack(precoder[:, 0])) ** 2, axis=1)
        figures["surface_power"] = (loads + amplifiers) @ abs(theta) ** 2
    return figures | {"power": powers.max() if settings.ensemble else powers.sum()}


def objective_of(design):
    """Higher is better."""
    if design.settings.objective == "mse":
        return -design.nmse
    return design.rate if design.utility is None else design.utility
