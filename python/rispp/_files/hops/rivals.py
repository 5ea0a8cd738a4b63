"""Warnings that other arrays are nearly as likely as the hops that were taken."""

from collections.abc import Iterator

from rispp._base.text import listing, plain
from rispp._files.hops import candidates, content, names, ranking
from rispp._files.hops.choices import KEEP, DoubtWarning
from rispp._files.hops.evidence import REAL, Evidence, Found, direct_stands_out
from rispp._files.hops.fitting import choices_for
from rispp._files.hops.layout import Hops, Order
from rispp._files.hops.ranking import CLEAR, DOUBT, Ranked, roles, used
from rispp._files.selection import Selection
from rispp._files.tree import Source


def about_surface(found: list[Ranked], evidence: Evidence, order: Order) -> Iterator[DoubtWarning]:
    """Where the shapes have won over other evidence, or do not show the link's direction."""

    def surface(each: Found) -> list[str]:
        return [name for hop, name in roles(each).items() if hop != "direct"]

    best = found[0].found
    objections = [each for each in evidence.objections(best) if each.hop != "direct"]
    own = max(weight for _, weight, each in found if surface(each) == surface(best))
    kept, (first, second) = choices_for(best, order, as_read=True), surface(best)
    offers, name = {KEEP: kept[0]} if kept else {}, names.read(second)
    # A second hop such as H, without an axis for its antennas, may as well be the first.
    ranks = [len(best.hops[hop].shape) for hop in ("tx_to_ris", "ris_to_rx")]
    bare = ranks[1] < ranks[0] and name.meaning == "channel" and second[0].isupper()
    # Then, or if anything speaks against it, a reading that is not clearly worse is worth a word.
    doubtful = objections or bare or (evidence.sizes and best.num_elements not in evidence.sizes)
    margins = (-CLEAR, CLEAR if objections else -CLEAR) if doubtful else (DOUBT, DOUBT)
    close = (f for _, weight, f in found if weight - own > margins[used(f) <= used(best)])
    rivals = (rival for rival in close if surface(rival) != surface(best))
    other = next((choice for rival in rivals for choice in choices_for(rival, order)), None)
    # Papers that call the second hop hr or G store it as N x Nr, which a square does not show.
    square = best.num_elements == best.antennas[0] and (name.core == "g" or name.core[:2] == "hr")
    if other or any(each.name or each.content == content.DIAGONAL for each in objections):
        against = " and ".join(each.describe(best.hops[each.hop]) for each in objections)
        yield DoubtWarning(
            f"{plain(first)} is taken as tx_to_ris and {plain(second)} as ris_to_rx for their "
            f"shapes, though {against or 'the names or the sizes speak for another reading'}",
            offers | ({"The other": other} if other else {}),
        )
    elif square and "ris_to_rx" not in evidence.given:
        offers |= {"If it is N x Nr": kept[0] | {"ris_to_rx": second + "'"}} if kept else {}
        yield DoubtWarning(f"{plain(second)} is square, and is read as Nr x N", offers)


def about_direct(found: Found, main: Source, named: Hops, order: Order) -> Iterator[DoubtWarning]:
    """`named` has the hops that the caller or rispp's own names gave, and not the direct link."""
    pool, kept = candidates.arrays(main), choices_for(found, order, as_read=True)
    unused = [selection for selection in pool if selection.name not in used(found)]
    blocked = {"If the direct link is blocked": (kept[0] if kept else {}) | {"direct": "none"}}
    direct, (rows, columns) = found.hops.get("direct"), found.antennas
    mark = next((hop.transpose for hop in named.values() if hop and hop.transpose), None)
    if direct is None:
        unused += candidates.real_direct_links(main) if rows == columns == 1 else []
        fits = ranking.with_a_direct_link(found, unused, Evidence(named, pool), order)
        fitting = listing([*dict.fromkeys(roles(fuller)["direct"] for fuller in fits)], 4)
        why = [f"though {fitting} would fit it"] if fits else []
        for unfit in (s for s in unused if names.read(s.name).is_direct):
            why.append(f"because {plain(unfit.name)} is {unfit.describe()}, which does not fit")
        if offer := next((c for fuller in fits for c in choices_for(fuller, order)), None):
            blocked[f"If it is {plain(offer['direct'])}"] = offer
        if why:
            yield DoubtWarning(f"the direct link is taken as blocked, {why[0]}", blocked)
    elif (odd := _why_odd(found, unused, Evidence(named, pool))) and direct.read().any():
        problem = f"{plain(direct.name)} is taken as the direct link for its shape, though {odd}"
        yield DoubtWarning(problem, blocked | {f"If it is {plain(direct.name)}": c for c in kept})
    elif kept and mark and rows == columns > 1 and not direct.transpose and direct.read().any():
        problem = (
            f"{plain(direct.name)} is square, so it fits as it is stored, but it may need the "
            "transpose that you gave another hop"
        )
        turned = kept[0] | {"direct": kept[0]["direct"] + mark}
        yield DoubtWarning(problem, {"If it does": turned, "If it does not": kept[0]})


def _why_odd(found: Found, unused: list[Selection], evidence: Evidence) -> str | None:
    direct = found.hops["direct"]
    for objection in evidence.objections(found):
        if objection.hop == "direct" and (objection.name or objection.content != REAL):
            return objection.describe(direct)
        # An item of a cell that holds the other hops too is no stray table.
        if objection.hop == "direct" and not direct.name.endswith("}"):
            return "it is real among complex arrays"
    # Any complex number fits single antennas, and a workspace may well have one.
    stray = found.antennas == (1, 1) and any(not s.listed for s in unused)
    unnamed = direct_stands_out(found) or (stray and not names.read(direct.name).is_channel)
    return "it is not named as a channel" if unnamed else None
