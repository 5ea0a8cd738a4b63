"""Over many generated workspaces, no reading is wrong in silence and the first command is right."""

from files.hops import workspaces


def test_a_link_that_is_hidden_in_a_workspace_is_found_or_offered():
    counts = workspaces.count(range(300))
    right, other = counts["asked, right command first"], counts["asked, other command first"]
    assert counts["wrong"] == 0
    assert right >= 0.9 * (right + other), counts
    # Neither is to be had by warning of everything, or by refusing it.
    assert counts["right"] >= 100, counts
    assert counts["wrong, with a warning"] <= 9, counts


def test_one_hop_of_a_batch_is_not_taken_for_the_cascades_of_users():
    assert workspaces.count([90120])["right"] == 1
