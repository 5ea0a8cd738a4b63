"""The hops that the caller did not name: the reading that is clearly ahead, or a question."""

from rispp._base.errors import Argument
from rispp._base.text import plain
from rispp._files.hops import candidates, choices, layout, names, ranking
from rispp._files.hops.axes import Axes
from rispp._files.hops.evidence import Evidence, Found
from rispp._files.hops.fitting import choices_for, settle
from rispp._files.hops.layout import Hops, Order, Reading
from rispp._files.hops.ranking import CLEAR, Ranked, roles, used
from rispp._files.selection import Selection
from rispp._files.tree import Other, Source, walk

_SIMRIS = {"H": "tx_to_ris", "G": "ris_to_rx", "D": "direct"}


def discover(
    source: Source, given: Hops, order: Order, axes: Axes | None
) -> tuple[list[Ranked], Evidence]:
    """The readings of the hops that are not `given`, of which the first is to be taken."""
    pool = candidates.arrays(source)
    simris: Hops = {_SIMRIS[s.name]: s for s in pool if s.name in _SIMRIS}
    if len(simris) == len(_SIMRIS) and not (given or axes):  # Its names need no other evidence.
        for reading in layout.best_readings(simris, order.at(order.batch_axis or "last")):
            if reading.is_as_stored() and not any(view.dropped for view in reading.views):
                return [Ranked(True, 0, reading)], Evidence(simris, pool)
    free = [s for s in pool if s.name not in {each.name for each in given.values() if each}]
    evidence = Evidence(given, pool)
    found = ranking.ranked(free, evidence, order, axes)
    hint = _of_paths(pool, found, evidence)
    if (
        found
        and not hint
        and (found[0].by_shapes or _is_clearly_ahead(found, evidence, order, axes))
    ):
        return found, evidence
    # Variables are only ever joined at the caller's word.
    if (joins := candidates.with_families_joined(free)) is not free:
        for _, weight, each in ranking.ranked(joins, evidence, order, axes):
            if count := sum(name.startswith("[") for name in used(each)):
                found.append(Ranked(False, weight + 1.5 * count, each))
        found.sort(key=lambda each: -each.weight)
    offers = choices.first_few(choices_for(each.found, order) for each in found)
    kept = {hop: selection.text for hop, selection in given.items() if selection}
    offers = [offer for offer in offers if kept.items() <= offer.items()] or offers
    raise _refusal(source, pool, offers[:1] if hint else offers, hint or _of_gaps(found, evidence))


def _is_clearly_ahead(
    found: list[Ranked], evidence: Evidence, order: Order, axes: Axes | None
) -> bool:
    (_, lead, best), given = found[0], evidence.given
    alone = axes and all(used(each.found) <= used(best) for each in found)
    if any(objection.name or not alone for objection in evidence.objections(best)):
        return False
    if isinstance(best, Reading):
        settled = settle({"direct": None, **best.hops}, order) == best
        if not (settled and best.is_as_stored(given)) or best.stacks()[0]:
            return False
    elif not axes or any(s.transpose for hop, s in best.hops.items() if hop not in given):
        return False
    for _, weight, rival in found[1:]:
        same = roles(rival) == roles(best) and rival.num_elements <= best.num_elements
        # Any one hop of a batch would also do as the cascades of several users.
        part = used(rival) < used(best) and "user" in getattr(rival, "axes", ())
        if same or ((part or _is_reverse(rival, best)) and weight < lead):
            continue
        # Of two arrays that are both named as channels, the names cannot tell which is wanted.
        others = [evidence.name(s) for s in rival.hops.values() if s.name not in used(best)]
        look_alike = len(rival.hops) >= len(best.hops) and any(name.is_channel for name in others)
        if weight > lead - CLEAR or (look_alike and not evidence.objections(rival)):
            return False
    return True


def _is_reverse(rival: Found, found: Found) -> bool:
    """Whether one is the other's link with the transmitter and the receiver exchanged."""
    other = {"tx_to_ris": "ris_to_rx", "ris_to_rx": "tx_to_ris"}
    swapped = {other.get(hop, hop): name for hop, name in roles(rival).items()}
    # Square hops also fit exchanged as they are stored, and that is another link.
    turned = any(s.transpose for s in rival.hops.values()) or found.antennas == (1, 1)
    return turned and swapped == roles(found) and rival.num_elements == found.num_elements


def _of_paths(pool: list[Selection], found: list[Ranked], evidence: Evidence) -> str:
    """A line to add if the file has delays, and the likeliest hops could be their paths' gains."""
    hops = [s for each in found[:1] for s in each.found.hops.values()]
    lengths = {n for s in hops if not evidence.name(s).is_channel for n in s.shape}
    for delays in (s for s in pool if names.DELAYS.search(s.name)):
        if not delays.is_complex and (not found or max(delays.shape, default=1) in lengths):
            return (
                f"\n{plain(delays.name)} seems to hold the delays of a ray tracer's paths. Gains "
                "and delays are not hops: make each hop with rispp.channels.from_paths."
            )
    return ""


def _of_gaps(found: list[Ranked], evidence: Evidence) -> str:
    """A line to add if even the likeliest reading of several arrays uses one that seems no hop."""
    for best in [each.found for each in found if len(each.found.hops) > 1][:1]:
        for objection in (each for each in evidence.objections(best) if each.name):
            selection = best.hops[objection.hop]
            polar = " Magnitudes and phases must be joined into complex numbers first."
            text = f"\nThe file may lack a hop, since {objection.describe(selection)}."
            return text if selection.is_complex else text + polar
    return ""


def _refusal(
    source: Source, pool: list[Selection], offers: list[choices.Choice], hint: str
) -> ValueError:
    listed = choices.size_table([(selection.name, selection) for selection in pool])
    if offers:
        return choices.ChoiceNeededError(
            f"the names, numbers and shapes in {plain(source.path)} do not settle which variable "
            f"is which hop. The candidates are:\n{listed}\n{choices.EXPECTED}{hint}",
            offers,
        )
    others = [node.what for _, node in walk(source.root) if isinstance(node, Other)]
    return choices.NoHopsError(
        f"{plain(source.path)} has no arrays whose shapes fit together as hops. {choices.EXPECTED}"
        + (f" It has:\n{listed}" if pool else "")
        + (f"\nNot read: {plain(others[0])}." if others else hint)
        + "\nA hop in a file of its own is named as other.mat:G or hop.csv. A cascaded channel is "
        "named with ",
        Argument("cascaded", ""),
        ", and axes in another order ",
        choices.WITH_AXES,
    )
