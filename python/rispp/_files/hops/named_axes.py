"""Named hops in named axes, and a named cascade whose axes are yet to be found."""

from collections.abc import Mapping

from rispp._files.hops import guesses
from rispp._files.hops.axes import Arrangement, Axes, arrange, why_not
from rispp._files.hops.choices import ChoiceNeededError, NoHopsError, first_few, size_table
from rispp._files.hops.layout import Order
from rispp._files.selection import Selection

#: The lead in evidence by which one order of a cascade's axes rules out the next.
_CERTAIN = 2.0


def fit(hops: Mapping[str, Selection], axes: Axes, order: Order) -> Arrangement:
    if arranged := arrange(hops, axes):
        return arranged
    if "cascaded" in hops:
        others = [layout for _, layout in guesses.for_cascade(hops, order)]
    else:
        others = guesses.for_hops(hops, order.wideband, flips=True)
    others.sort(key=lambda other: other.axes != axes)
    if choices := first_few(other.choices() for other in others):
        raise ChoiceNeededError(why_not(hops, axes), choices)
    raise NoHopsError(why_not(hops, axes))


def fit_cascade(hops: Mapping[str, Selection], order: Order) -> Arrangement:
    """The one order of axes that the direct link, the sizes and the ranks leave."""
    ranking = guesses.for_cascade(hops, order)
    if len(ranking) == 1 or (ranking and ranking[0][0] >= max(ranking[1][0] + _CERTAIN, -2)):
        return ranking[0][1]
    sizes = size_table([(f"{hop} = {s.text}", s) for hop, s in hops.items()])
    if ranking:
        raise ChoiceNeededError(
            f"the axes of the cascaded channel could be in several orders:\n{sizes}",
            [layout.choices(as_read=True)[0] for _, layout in ranking],
        )
    problem = (
        f"the cascaded channel does not fit:\n{sizes}\nIt has an Nr x Nt matrix for each element, "
        "and the direct link has its axes without the elements'."
    )
    flipped = {hop: s.flipped() if hop == "direct" else s for hop, s in hops.items()}
    if choices := first_few(layout.choices() for _, layout in guesses.for_cascade(flipped, order)):
        raise ChoiceNeededError(problem, choices)
    raise NoHopsError(problem)
