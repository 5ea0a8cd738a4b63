"""What hybrid arrays lose against fully digital ones."""

import pytest

import rispp
from cases import PAPER_LOW


@pytest.mark.parametrize("chains", [4, 6, 8])
def test_loss(report, chains):
    channel = PAPER_LOW.channel()
    design = rispp.optimize(channel, power=PAPER_LOW.power, noise=1.0, num_streams=4)
    both = {"num_tx_chains": chains, "num_rx_chains": chains}
    pursued = rispp.hybrid(channel, design, **both, max_iterations=0).rate.mean()
    refined = rispp.hybrid(channel, design, **both).rate.mean()
    report(
        f"Rate lost by hybrid arrays: 4 streams, {PAPER_LOW}",
        RF_chains=chains,
        pursuit_alone=f"{1 - pursued / design.rate.mean():.2%}",
        refined=f"{1 - refined / design.rate.mean():.2%}",
    )
    assert pursued < refined <= design.rate.mean()
