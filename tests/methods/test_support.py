"""The manual's table of what works with what is true."""

import re
import warnings
from functools import partial

import pytest

import rispp
from building import ROOT
from files.support import in_empty_folder, run  # noqa: F401
from rispp._methods import METHOD_NAMES, SUPPORT
from rispp._model.features import Feature
from rispp._sweep.spec.read import read_spec

LINK = rispp.channels.rayleigh(num_rx=2, num_tx=2, num_elements=4, seed=0)
CELL = LINK.as_users("rows")
BAND = rispp.WidebandChannel(tx_to_ris=LINK.tx_to_ris[None], ris_to_rx=LINK.ris_to_rx[None])
CASCADE = rispp.Channel.from_cascaded(
    cascaded=LINK.ris_to_rx.T[..., None] * LINK.tx_to_ris[:, None]
)
ACTIVE = rispp.ActiveSurface(power=100, noise=1)
#: For each column, the channels of which one must work, the other arguments, and those as flags.
COLUMNS = {
    "One user": ([LINK], {}, ""),
    "Wideband": ([BAND, BAND.as_users("rows")], {}, ""),
    "Several users": ([CELL], {}, ""),
    "Ensemble": ([LINK._spread((2,)).as_ensemble()], {}, ""),
    "Cascaded": ([CASCADE, CASCADE.as_users("rows")], {}, ""),
    "Groups": (
        [LINK, CELL],
        {"surface": rispp.Surface(groups=[0, 0, 1, 1])},
        "--shape 2x2 --groups rows",
    ),
    "`practical`": ([LINK, CELL], {"surface": rispp.Surface.practical()}, "--practical 0.2"),
    "Active": ([LINK, CELL], {"surface": ACTIVE}, "--surface-power 1 --surface-noise 1"),
    '`"mse"`': ([LINK, CELL], {"objective": "mse"}, "--objective mse"),
    "Fair": ([LINK, CELL], {"objective": "max-min"}, "--objective max-min"),
}
optimize = partial(rispp.optimize, power=1.0, noise=1.0)


def documented(name):
    page = (ROOT / "docs" / "support.md").read_text(encoding="utf-8").split("## Limits")[0]
    head, _, *rows = (
        [cell.strip() for cell in line.split("|")[1:-1]] for line in re.findall(r"\|.*", page)
    )
    assert head[1:] == list(COLUMNS)
    ticks = next(cells for names, *cells in rows if name in names)
    return {title for title, cell in zip(COLUMNS, ticks, strict=True) if cell}


def with_fixed(**fixed):
    """A row that fixes an argument cannot take a column's other value for it."""

    def call(channel, given, _):
        if any(given.get(key, value) != value for key, value in fixed.items()):
            raise ValueError
        optimize(channel, **given | fixed)

    return call


def passive_theta(channel, given):
    surface = given.get("surface")
    return optimize(channel, method="random", surface=None if surface is ACTIVE else surface).theta


def own(channel, given, _):
    optimize(channel, method=lambda link: passive_theta(link, given), **given)


def evaluate(channel, given, _):
    rispp.evaluate(channel, passive_theta(channel, given), power=1.0, noise=1.0, **given)


def hybrid(channel, given, _):
    rispp.hybrid(channel, optimize(channel, **given), num_tx_chains=2, num_rx_chains=2)


def command(channel, _, flags):
    channel.save("a.npz")
    if run(f"optimize a.npz --power 1 --noise 1 {flags}").exit_code:
        raise ValueError


def sweep(channel, given, _, method="lbfgs"):
    channel.save("a.npz")
    read_spec({"channel": {"file": "a.npz"}, "snr_db": 0, "methods": [{"method": method, **given}]})


ROWS = {
    **{f'`"{name}"`': with_fixed(method=name) for name in METHOD_NAMES},
    "your own function": own,
    "`evaluate`": evaluate,
    'objective `"mse"`': with_fixed(objective="mse"),
    '`"max-min"`': with_fixed(objective="max-min"),
    "`ActiveSurface`": with_fixed(surface=ACTIVE),
    "`rate_bound`": partial(sweep, method="bound"),
    "`hybrid`": hybrid,
    "command line": command,
    "sweeps": sweep,
}


def works(call, *arguments):
    try:
        with warnings.catch_warnings(action="ignore", category=rispp.ConvergenceWarning):
            call(*arguments)
    except ValueError:
        return False
    return True


@pytest.mark.parametrize("row", ROWS)
def test_a_row_takes_what_the_manual_says(row):
    assert documented(row) == {
        title
        for title, (channels, *rest) in COLUMNS.items()
        if any(works(ROWS[row], channel, *rest) for channel in channels)
    }


def test_the_manual_has_the_table_of_the_code():
    titles = dict(zip(Feature, COLUMNS, strict=True))
    rows = {
        Feature.ACTIVE: "`ActiveSurface`",
        Feature.MSE: 'objective `"mse"`',
        Feature.FAIR: '`"max-min"`',
    }
    for row, features in SUPPORT.items():
        assert documented(rows.get(row, f'`"{row}"`')) == {titles[each] for each in features}, row


def test_the_compiled_front_ends_take_all_but_a_cascade():
    """tests/matlab/test_laws.py walks those entries. C++ has the same tables of methods."""
    assert documented("C++") == set(COLUMNS) - {"Cascaded"}
