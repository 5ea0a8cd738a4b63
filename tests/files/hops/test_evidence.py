"""Names, content and sizes decide which array is which hop."""

import numpy as np
import pytest
from scipy.io import savemat

import rispp
from files.hops.advice import assert_gives, assert_refused_then_gives, commands, optimize, rates
from files.support import assert_hops, cell, hops
from helpers import gaussian, phases
from rispp._files.hops import names


@pytest.mark.parametrize(
    ("meaning", "examples"),
    [
        ("direct", "hd Hdir H_BU h_d_all Hdirt H_AP_UE Hsd chanDirect s.hd(:,k) a.mat:Hd{2} D"),
        ("ris_to_rx", "hr H2 H_IU h_ru Hrd ris2ue hrc_all H_r hr.real"),
        (
            "ris_to_rx",
            "complex(hr_re,hr_im) complex(hr_r,hr_i) complex(re_hr,im_hr)",
        ),
        ("tx_to_ris", "H1 H_BI Hsr bs2ris H_t H1t chanTxRis"),
        ("cascaded", "Hc H_casc cascaded"),
        ("channel", "G H g G_all H_tr channel.data"),
        ("other", "Theta Phi W v v1 theta_opt H_eff Heq G_mag precoder rates Fopt a_ris ue_pos"),
        ("", "A F x1 foo"),
    ],
)
def test_what_a_name_means(meaning, examples):
    assert [name for name in examples.split() if names.read(name).meaning != meaning] == []


@pytest.mark.parametrize("name", ["v", "theta_opt", "x"])
def test_saved_phases_do_not_replace_a_real_hop(name):
    incoming, outgoing, _ = hops(num_rx=1)
    savemat("a.mat", {"G": incoming.real, "hr": outgoing, name: phases(8, 1)})
    assert_hops(rispp.load_channel("a.mat"), incoming.real, outgoing)


def test_a_whole_workspace_is_read_past_its_results():
    incoming, outgoing, direct = hops(num_rx=1)
    results = {"Theta": np.diag(phases(8)), "v1": phases(8, 1), "v2": phases(8, 1, seed=1)}
    savemat("a.mat", {"G": incoming.real, "hr": outgoing, "hd": direct, **results})
    assert_hops(rispp.load_channel("a.mat"), incoming.real, outgoing, direct)


def test_content_tells_a_setting_from_a_hop_where_the_names_are_silent():
    incoming, outgoing, _ = hops()
    savemat("a.mat", {"A": np.diag(phases(8)), "B": phases(8, 1), "P": incoming, "Q": outgoing})
    assert_hops(rispp.load_channel("a.mat"), incoming, outgoing)


@pytest.mark.parametrize("name", ["W", "precoder", "H_eff"])
def test_a_result_is_not_taken_for_the_direct_link(name):
    arrays = hops(num_rx=3)
    savemat("a.mat", dict(zip(("H1", "H2", name), arrays, strict=True)))
    found, message = optimize("a.mat")
    assert found == pytest.approx(rates(arrays[:2]))
    assert_gives(*commands(message, "If the direct link is blocked"), found)
    assert_gives(*commands(message, f"If it is {name}"), rates(arrays))


def test_a_precoder_by_name_and_content_is_left_out_in_silence():
    incoming, outgoing, square = hops(num_rx=3)
    savemat("a.mat", {"H1": incoming, "H2": outgoing, "W": np.linalg.qr(square)[0]})
    assert_hops(rispp.load_channel("a.mat"), incoming, outgoing)


@pytest.mark.parametrize(("scaled", "words"), [(False, "not named as a"), (True, "unit power")])
def test_a_direct_link_that_has_only_its_shape_for_it_warns(scaled, words):
    arrays = hops(num_rx=3)
    arrays[2] /= np.linalg.norm(arrays[2]) ** scaled
    savemat("a.mat", dict(zip(("H1", "H2", "F"), arrays, strict=True)))
    found, message = optimize("a.mat")
    assert words in message
    assert_gives(*commands(message, "If it is F"), found)
    assert_gives(*commands(message, "If the direct link is blocked"), rates(arrays[:2]))


def test_a_direct_link_that_does_not_fit_is_not_dropped_in_silence():
    incoming, outgoing, _ = hops()
    savemat("a.mat", {"G": incoming, "hr": outgoing, "hd": hops(num_rx=5, num_tx=7)[2]})
    found, message = optimize("a.mat")
    assert "because hd is 5x7 complex" in message
    assert_gives(*commands(message), found)


@pytest.mark.parametrize("second", [("hr", "hd"), ("H_IU", "H_BU"), ("h_r", "D")])
@pytest.mark.parametrize("num_rx", [1, 4])
def test_more_antennas_than_elements_do_not_rotate_the_roles(second, num_rx):
    arrays = hops(num_rx=num_rx, num_tx=32, num_elements=16)
    savemat("a.mat", {"G": arrays[0], second[0]: arrays[1].conj().T, second[1]: arrays[2].conj().T})
    assert_refused_then_gives("a.mat", rates(arrays), "--tx-to-ris G")


@pytest.mark.parametrize("letters", ["AB", "GH"])
def test_content_alone_does_not_refuse_the_only_reading(letters):
    arrays = [phases(8, 1), phases(1, 8, seed=1)]
    savemat("a.mat", dict(zip(letters, arrays, strict=True)))
    assert_hops(rispp.load_channel("a.mat"), *arrays)


def test_a_name_alone_does_not_refuse_the_only_reading_but_with_its_content_it_does():
    arrays = hops(num_rx=1)[:2]
    savemat("a.mat", {"G": arrays[0], "v": arrays[1]})
    found, message = optimize("a.mat")
    assert "v is named like a setting" in message
    assert_gives(*commands(message, "To keep this reading"), found)
    savemat("a.mat", {"G": arrays[0], "v": phases(1, 8)})
    assert optimize("a.mat")[0] is None


def test_an_uplink_is_read_as_stored_and_the_downlink_is_offered():
    arrays = hops(num_rx=3, num_tx=1)
    savemat("a.mat", dict(zip(("hr", "G", "hd"), arrays, strict=True)))
    with pytest.warns(UserWarning, match="hr is taken as tx_to_ris") as caught:
        assert_hops(rispp.load_channel("a.mat"), *arrays)
    keep, other = caught[0].message.choices.values()
    assert_hops(rispp.load_channel("a.mat", **keep), *arrays)
    assert_hops(rispp.load_channel("a.mat", **other), *(arrays[n].conj().T for n in (1, 0, 2)))


def test_a_square_second_hop_may_be_stored_either_way():
    incoming, outgoing, _ = hops(num_rx=8)
    savemat("a.mat", {"G": incoming, "hr": outgoing.conj().T})
    found, message = optimize("a.mat")
    assert_gives(*commands(message, "To keep this reading"), found)
    assert_gives(*commands(message, "If it is N x Nr"), rates([incoming, outgoing]))


@pytest.mark.parametrize("twin", ["G_hat", "G2"])
def test_two_arrays_that_are_both_named_as_channels_are_asked_about(twin):
    arrays = hops()
    savemat("a.mat", {twin: 2 * arrays[0], "G": arrays[0], "hr": arrays[1], "hd": arrays[2]})
    assert_refused_then_gives("a.mat", rates(arrays), f"--tx-to-ris {twin}")


@pytest.mark.parametrize(("turn", "first"), [(np.asarray, "G{:,"), (np.transpose, ',:}"')])
def test_a_table_of_cells_offers_the_draws_of_each_size(turn, first):
    links = [hops(40, num_elements=size, seed=size)[:2] for size in (8, 12, 16, 20, 24)]
    tables = [np.stack([cell(link[n]) for link in links], axis=1) for n in range(2)]
    savemat("a.mat", {"G": turn(tables[0]), "h": turn(tables[1])})
    assert_refused_then_gives("a.mat", rates(links[-1]), first)


@pytest.mark.parametrize("marks", [("_re", "_im"), ("Real", "Imag"), ("_r", "_i")])
def test_parts_in_separate_variables_are_joined(marks):
    arrays = hops(5)
    variables = {}
    for name, hop in zip(("G", "hr", "hd"), arrays, strict=True):
        variables |= {name + marks[0]: hop.real, name + marks[1]: hop.imag}
    np.savez("a.npz", **variables)
    assert_hops(rispp.load_channel("a.npz"), *arrays)


def test_parts_in_the_fields_of_a_struct_and_in_two_files():
    arrays = hops()[:2]
    savemat("a.mat", {n: {"re": h.real, "im": h.imag} for n, h in zip("PQ", arrays, strict=True)})
    assert_hops(rispp.load_channel("a.mat"), *arrays)
    np.savetxt("x.csv", arrays[0].real.T, delimiter=",")
    np.savetxt("y.csv", -arrays[0].imag.T, delimiter=",")
    assert_hops(rispp.load_channel("a.mat", tx_to_ris="complex(x.csv, y.csv)'"), *arrays)
    with pytest.raises(ValueError, match="expected two real arrays of one shape"):
        rispp.load_channel("a.mat", tx_to_ris="complex(P.re,Q.im)")


def test_a_large_array_is_judged_without_being_read(monkeypatch):
    monkeypatch.setattr("rispp._files.hops.content._MOST_ENTRIES", 63)
    random = np.random.default_rng(0)
    incoming, outgoing, _ = hops()
    np.savez("a.npz", G=incoming, hr=outgoing, Theta=gaussian(random, 8, 8))
    read = []
    monkeypatch.setattr(
        "rispp._files.hops.content.load", lambda *a: read.append(a[1]) or a[2].read()
    )
    assert_hops(rispp.load_channel("a.npz"), incoming, outgoing)
    assert set(read) == {"G", "hr"}


@pytest.mark.parametrize("letters", ["Hs Hd H0", "Hd Hr H0", "G V D"])
def test_a_file_of_nothing_but_hops_is_still_read_under_misleading_names(letters):
    arrays = hops(7, num_rx=1, num_tx=4)
    np.savez("a.npz", **dict(zip(letters.split(), arrays, strict=True)))
    with pytest.warns(UserWarning, match="is named like"):
        assert_hops(rispp.load_channel("a.npz"), *arrays)


def test_square_hops_that_fit_either_way_round_are_asked_about():
    np.savez("a.npz", **dict(zip("HGD", hops(2, num_rx=4, num_tx=4, num_elements=4), strict=True)))
    assert optimize("a.npz")[0] is None


def test_a_real_table_does_not_replace_a_complex_hop_beside_a_real_one():
    incoming, outgoing, _ = hops(num_rx=3, num_tx=4)
    savemat("a.mat", {"A": incoming, "B": outgoing.real, "t": hops(num_tx=5)[0].real})
    with pytest.warns(UserWarning, match="B is real"):
        assert_hops(rispp.load_channel("a.mat"), incoming, outgoing.real)


def test_a_real_number_as_the_direct_link_is_not_dropped_in_silence():
    arrays = [*hops(num_rx=1, num_tx=1)[:2], np.array([[0.5]])]
    savemat("a.mat", dict(zip(("G", "hr", "hd"), arrays, strict=True)))
    assert_gives(*commands(optimize("a.mat")[1], "If it is hd"), rates(arrays))


def test_magnitudes_and_phases_in_separate_variables_are_not_taken_for_hops():
    arrays = dict(zip(("G", "hr"), hops(num_rx=3, num_tx=4), strict=False))
    ways = {"_abs": np.abs, "_phase": np.angle}
    np.savez("a.npz", **{n + end: way(a) for n, a in arrays.items() for end, way in ways.items()})
    found, message = optimize("a.npz")
    assert found is None
    assert "must be joined into complex numbers" in message


def test_a_stray_complex_number_is_a_doubtful_direct_link_for_single_antennas():
    arrays = hops(num_rx=1, num_tx=1)[:2]
    savemat("a.mat", {"T": arrays[0], "R": arrays[1], "z": 1 + 2j, "snr": np.arange(5.0)})
    assert_gives(*commands(optimize("a.mat")[1], "If the direct link is blocked"), rates(arrays))


def test_a_received_signal_is_a_doubtful_direct_link():
    arrays = hops(num_rx=3, num_tx=1)
    savemat("a.mat", dict(zip("TRy", arrays, strict=True)) | {"Theta": np.diag(phases(8))})
    message = optimize("a.mat")[1]
    assert_gives(*commands(message, "If the direct link is blocked"), rates(arrays[:2]))


def test_phases_that_make_a_third_hop_of_two_named_ones_are_doubted():
    arrays = hops(12, num_rx=1, num_tx=2, num_elements=36)[:2]
    stored = {"H1": np.moveaxis(arrays[0], 0, -1), "H2": arrays[1][:, 0].conj().T}
    savemat("a.mat", stored | {"x": phases(1, 36)})
    (other,) = commands(optimize("a.mat")[1], "The other")
    assert optimize(other)[0] == pytest.approx(rates(arrays))
