import re

import numpy as np
from scipy.io import savemat

import rispp
from files.support import cell, hops, named, run


def inspected(file):
    result = run("inspect", file)
    assert (result.exit_code, result.stderr) == (0, "")
    return re.sub(" +", " ", result.stdout)


def test_it_lists_the_variables_and_the_hops():
    incoming, outgoing, _ = hops(20)
    savemat("a.mat", {"s": {"P": cell(incoming), "note": "lab"}, "Q": outgoing[0], "n": 8.0})
    assert inspected("a.mat").splitlines() == [
        "a.mat: MAT",
        " s.P 1x20 cell of 8x3 complex",
        " s.note text",
        " Q 2x8 complex",
        " n 1x1 real",
        "",
        "tx_to_ris s.P (20 of 8x3 complex)",
        "ris_to_rx Q (2x8 complex)",
        "direct none (blocked)",
        "channel Nr = 2, Nt = 3, N = 8, 20 links",
        "one receiver the second hop's 2 rows are its antennas; --users rows makes each a user",
    ]


def test_it_offers_commands_where_the_hops_are_not_settled():
    incoming, outgoing, _ = hops()
    np.savez("a.npz", H=incoming, G=outgoing.T)
    assert """--noise -90dBm --tx-to-ris H --ris-to-rx "G'" --direct none""" in inspected("a.npz")


def test_it_shows_a_single_hop_and_a_design():
    np.savetxt("a.csv", hops()[0], delimiter=",")
    assert "text matrix\n a 8x3 complex" in inspected("a.csv")
    design = rispp.optimize(rispp.Channel(**named(hops())), power=1, noise=1)
    design.save("d.h5")
    assert f"rate {design.rate:.6g} bit/s/Hz" in inspected("d.h5")
