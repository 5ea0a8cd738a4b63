"""Finding the hops that the caller did not name."""

from rispp._base.errors import Argument
from rispp._base.text import plain
from rispp._files.hops import candidates, content, names, shapes
from rispp._files.hops.axes import Arrangement, Axes
from rispp._files.hops.choices import (
    EXPECTED,
    KEEP,
    WITH_AXES,
    Choice,
    ChoiceNeededError,
    DoubtWarning,
    NoHopsError,
    first_few,
    size_table,
)
from rispp._files.hops.evidence import REAL, Evidence, Found
from rispp._files.hops.fitting import settle
from rispp._files.hops.layout import Hops, Order, Reading
from rispp._files.hops.ranking import Ranked, choices_of, lone_cascades, ranked, ranked_in
from rispp._files.selection import Selection
from rispp._files.tree import Other, Source, walk

#: The lead in evidence by which a reading casts doubt on another, and by which it rules it out.
_DOUBT, _CERTAIN = 0.6, 2.0


def discover(
    source: Source, given: Hops, order: Order, axes: Axes | None
) -> tuple[Found, list[DoubtWarning]]:
    """The one reading that the evidence leaves for the hops that are not `given`."""
    taken = {selection.name for selection in given.values() if selection}
    arrays = candidates.arrays(source)
    pool = arrays + candidates.table_slices(source, arrays)
    free = [selection for selection in pool if selection.name not in taken]
    evidence = Evidence(given, pool)
    if axes:
        ranking, favourite = ranked_in(axes, free, evidence), None
    elif not given and (reading := shapes.simris(arrays, order)):
        return reading, []
    else:
        ranking, favourite = (
            ranked(free, evidence, order),
            shapes.favourite(arrays, given, order),
        )
    if favourite and _stands(favourite, ranking, evidence):
        return favourite, _doubts(favourite, ranking, evidence, order)
    if ranking and _is_certain(ranking, evidence, order, axes):
        return ranking[0].found, _square_hop(ranking[0].found, given, order) * (not axes)
    raise _refusal(source, pool, evidence, [rival.found for rival in ranking], order)


def _stands(favourite: Reading, ranking: list[Ranked], evidence: Evidence) -> bool:
    """Whether the reading that the shapes favour survives what speaks against it."""
    if favourite.crosses_draws():
        return False
    least = evidence.weight(favourite) + _DOUBT
    better = [f for weight, f in ranking if weight > least and _may_replace(f, favourite, evidence)]
    if any(isinstance(f, Arrangement) and _names(f) > _names(favourite) for f in better):
        return False  # In another order of axes, an array that it leaves out fits too.
    for objection in evidence.objections(favourite):
        if objection.name and (better or objection.content not in (None, REAL)):
            return False
        # Content alone yields only to a reading that has other arrays to offer.
        if any(_names(found) - _names(favourite) for found in better):
            return False
    return True


def _may_replace(rival: Found, favourite: Reading, evidence: Evidence) -> bool:
    """Whether a rival is sound enough that a file which fits as it is stored is refused for it."""
    named = {hop: names.read(name) for hop, name in _roles(rival).items()}
    misplaced = any(name.meaning == "direct" != hop for hop, name in named.items())
    if misplaced or evidence.objections(rival):
        return False
    if "cascaded" in named:  # It has one array less, which must be one that is no hop.
        odd = {
            favourite.hops[each.hop].name for each in evidence.objections(favourite) if each.content
        }
        if _names(favourite) - _names(rival) - odd:
            return False
    return isinstance(rival, Reading) or any(name.is_channel for name in named.values())


def _is_certain(ranking: list[Ranked], evidence: Evidence, order: Order, axes: Axes | None) -> bool:
    """Whether the first reading takes the arrays as stored, and the evidence rules out the rest."""
    (lead, best), given = ranking[0], evidence.given
    alone = axes and all(_names(rival) <= _names(best) for _, rival in ranking)
    if any(objection.name or not alone for objection in evidence.objections(best)):
        return False
    if isinstance(best, Reading):
        settled = settle({"direct": None, **best.hops}, order) == best
        if not (settled and shapes.as_stored(best, given)) or best.stacks()[0]:
            return False
    elif not axes or any(s.transpose for hop, s in best.hops.items() if hop not in given):
        return False
    used = _roles(best)
    for weight, rival in ranking[1:]:
        if _roles(rival) == used and rival.num_elements <= best.num_elements:
            continue
        if _is_reverse(rival, best) and weight < lead:
            continue
        # Of two arrays that are both named as channels, the names cannot tell which is wanted.
        others = _names(rival) - _names(best)
        look_alike = len(rival.hops) >= len(used) and any(names.read(n).is_channel for n in others)
        if weight > lead - _CERTAIN or (look_alike and not evidence.objections(rival)):
            return False
    return True


def _roles(found: Found) -> dict[str, str]:
    return {hop: selection.name for hop, selection in found.hops.items()}


def _names(found: Found) -> frozenset[str]:
    return frozenset(_roles(found).values())


def _is_reverse(rival: Found, found: Found) -> bool:
    """Whether one is the other's link with the transmitter and the receiver exchanged."""
    other = {"tx_to_ris": "ris_to_rx", "ris_to_rx": "tx_to_ris"}
    swapped = {other.get(hop, hop): name for hop, name in _roles(rival).items()}
    # Square hops also fit exchanged as they are stored, and that is another link.
    turned = any(s.transpose for s in rival.hops.values()) or found.antennas == (1, 1)
    return turned and swapped == _roles(found) and rival.num_elements == found.num_elements


def _doubts(
    reading: Reading, ranking: list[Ranked], evidence: Evidence, order: Order
) -> list[DoubtWarning]:
    """Warnings about the surface's hops, where the shapes have won over other evidence."""

    def surface(found: Found) -> dict[str, str]:
        return {hop: name for hop, name in _roles(found).items() if hop != "direct"}

    objections = [each for each in evidence.objections(reading) if each.hop != "direct"]
    # Where the shapes' choice is odd, another that is no worse is worth a mention.
    own = [weight for weight, found in ranking if surface(found) == surface(reading)]
    own_weight = max(own, default=evidence.weight(reading))

    def casts_doubt(lead: float, found: Found) -> bool:
        if not objections:
            return lead > _DOUBT
        if _names(found) - _names(reading):
            return lead > -_CERTAIN
        return lead > _CERTAIN and all(names.read(name).is_channel for name in _names(found))

    others = (
        found
        for weight, found in ranking
        if surface(found) != surface(reading) and casts_doubt(weight - own_weight, found)
    )
    other = next((choices[0] for found in others if (choices := choices_of(found, order))), None)
    if not other and not any(each.name or each.content == content.DIAGONAL for each in objections):
        return _square_hop(reading, evidence.given, order)
    against = [each.describe(reading.hops[each.hop]) for each in objections]
    first, second = (plain(name) for name in surface(reading).values())
    problem = (
        f"{first} is taken as tx_to_ris and {second} as ris_to_rx for their shapes, though "
        + (" and ".join(against) or "the names or the sizes speak for another reading")
    )
    return [DoubtWarning(problem, _keep(reading, order) | ({"The other": other} if other else {}))]


def _square_hop(found: Found, given: Hops, order: Order) -> list[DoubtWarning]:
    """Papers that call the second hop hr or G store it as N x Nr, which a square does not show."""
    hop = found.hops["ris_to_rx"]
    core = names.read(hop.name).core
    square = found.num_elements == found.antennas[0]
    if "ris_to_rx" in given or not square or not (core == "g" or core.startswith("hr")):
        return []
    keep = _keep(found, order)
    other = {"If it is N x Nr": keep[KEEP] | {"ris_to_rx": hop.name + "'"}} if keep else {}
    return [DoubtWarning(f"{plain(hop.name)} is square, and is read as Nr x N", keep | other)]


def _keep(found: Found, order: Order) -> dict[str, Choice]:
    choices = choices_of(found, order, as_read=True)
    return {KEEP: choices[0]} if choices else {}


def _lacking(best: Found, evidence: Evidence) -> str:
    """A line to add if even the likeliest reading uses an array that seems to be no hop."""
    for each in evidence.objections(best):
        if each.name or each.hop == "cascaded":
            selection = best.hops[each.hop]
            polar = " Magnitudes and phases must be joined into complex numbers first."
            text = f"\nThe file may lack a hop, since {each.describe(selection)}."
            return text + polar * (not selection.is_complex)
    return ""


def _refusal(
    source: Source, pool: list[Selection], evidence: Evidence, ranking: list[Found], order: Order
) -> ValueError:
    listed = size_table([(selection.name, selection) for selection in pool])
    kept = {hop: selection.text for hop, selection in evidence.given.items() if selection}
    lacking = _lacking(ranking[0], evidence) if ranking else ""
    if lacking and not kept:
        ranking = [*lone_cascades(pool, order), *ranking]
    if choices := first_few(choices_of(found, order) for found in ranking):
        return ChoiceNeededError(
            f"the names, numbers and shapes in {plain(source.path)} do not settle which variable "
            f"is which hop. The candidates are:\n{listed}\n{EXPECTED}{lacking}",
            [choice for choice in choices if kept.items() <= choice.items()] or choices,
        )
    others = [node.what for _, node in walk(source.root) if isinstance(node, Other)]
    return NoHopsError(
        f"{plain(source.path)} has no arrays whose shapes fit together as hops. {EXPECTED}"
        + (f" It has:\n{listed}" if pool else "")
        + (f"\nNot read: {plain(others[0])}." if others else "")
        + "\nA hop in a file of its own is named as other.mat:G or hop.csv. A cascaded channel is "
        "named with ",
        Argument("cascaded", ""),
        ", and axes in another order ",
        WITH_AXES,
    )
