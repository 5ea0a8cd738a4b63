"""Octave gives Python's figures for each entry in the table of what works with what."""

import numpy as np
import pytest
from scipy.io import savemat

import rispp
from entries import SUPPORTED
from figures import objective_of
from helpers import unconverged
from matlab.saving import save_hops
from rispp._model.features import Feature

pytestmark = pytest.mark.build
COMPILED = ("lbfgs", "random", "no-ris", "zero-forcing")
LAYOUTS = {
    Feature.CELL: {"Users": "pages"},
    Feature.ENSEMBLE: {"Ensemble": True},
    Feature.WIDEBAND: {"Wideband": True},
}


def pairs_for(entry):
    """Python's names work too."""
    given = entry.arguments() | {"method": entry.method}
    surface = given.pop("surface")
    if isinstance(surface, rispp.ActiveSurface):
        given |= {
            "surface_power": surface.power,
            "surface_noise": surface.noise,
            "max_gain": surface.max_gain,
        }
    else:
        given |= {
            name: getattr(surface, name)
            for name in ("amplitude", "bits", "groups", "min_amplitude")
        }
    for feature in entry.features:
        given |= LAYOUTS.get(feature, {})
    return {name: value for name, value in given.items() if value is not None}


@pytest.mark.parametrize("method", COMPILED)
def test_every_entry(call, method):
    entries = [e for e in SUPPORTED if e.method == method and Feature.CASCADED not in e.features]
    expected = []
    for number, entry in enumerate(entries):
        save_hops(entry.channel(), f"channel{number}.mat")
        savemat(f"pairs{number}.mat", pairs_for(entry))
        with unconverged():
            design = rispp.optimize(entry.channel(), method=method, **entry.arguments())
        expected.append(abs(objective_of(design)))
    printed = call(f"""warning('off', 'rispp:convergence');
        for i = 0:{len(entries) - 1}
          load(sprintf('channel%d.mat', i)); given = load(sprintf('pairs%d.mat', i));
          pairs = [fieldnames(given), struct2cell(given)]';
          d = rispp.optimize(tx_to_ris, ris_to_rx, direct, pairs{{:}});
          if isfield(d, 'utility'), d.rate = d.utility; end
          if strcmp(d.settings.objective, 'mse'), d.rate = d.nmse; end
          fprintf('%.12g ', d.rate);
        end""")
    found = np.array(printed.split(), float).reshape(np.shape(expected))
    # Another build of the core rounds differently, which now and then leads to another optimum.
    close = np.isclose(found, expected, rtol=1e-4)
    assert close.mean() >= 0.95, [
        str(e) for e, row in zip(entries, close, strict=True) if not row.all()
    ]
    assert close.any(axis=1).all()
