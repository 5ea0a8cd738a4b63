"""How much the names, the content and the sizes speak for a reading, and what speaks against it.

The weights only compare readings of one file. A complex array that a reading puts to use counts 3.
"""

import math
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from rispp._base.text import plain
from rispp._files.hops import candidates, content, names
from rispp._files.hops.axes import Arrangement
from rispp._files.hops.layout import Hops, Reading
from rispp._files.selection import Selection
from rispp._model.cascade import factor

#: Hops with their axes settled, by their shapes or by name.
Found = Reading | Arrangement

REAL = "real"
#: Hardly any surface has fewer elements, and more antennas than this are seldom.
FEW_ELEMENTS, MANY_ANTENNAS = 8, 16
_USED, _NAMED_SO, _NAMED_OTHERWISE, _ODD = 3.0, 4.0, -7.0, -4.0
_SETTING = re.compile("theta|phi|psi")
_SURFACE = ("tx_to_ris", "ris_to_rx")
_IN_WORDS = {
    "tx_to_ris": "the hop to the surface",
    "ris_to_rx": "the hop from the surface",
    "direct": "a direct link",
    "cascaded": "a cascaded channel",
    "other": "a setting, a precoder or a result",
}


class Objection(NamedTuple):
    hop: str
    #: Each completes "G is ...", or is None if it has nothing against the hop.
    name: str | None
    content: str | None

    def describe(self, selection: Selection) -> str:
        return f"{plain(selection.name)} is " + " and ".join(filter(None, self[1:]))


class Evidence:
    """The evidence in one file. Hops that are `given` are the caller's word, and have none."""

    def __init__(self, given: Hops, pool: list[Selection]) -> None:
        self.given = given
        self._any_complex = any(s.is_complex and math.prod(s.shape) > 1 for s in pool)
        self._oddities: dict[str, str | None] = {}
        settings = (s for s in pool if s.is_complex and _SETTING.match(names.read(s.name).core))
        self.sizes = {n for s in settings for n in s.shape}  # One of these counts the elements.
        # Labels that recur, as in Hc, Hr and dc, dr, tell sets of hops apart and name no hop.
        families = candidates.families(pool).values()
        counts = Counter(frozenset(family) for family in families)
        sets = (family for family in families if counts[frozenset(family)] > 1)
        self._labels = {s.name: label for family in sets for label, s in family.items()}

    def name(self, selection: Selection) -> names.Name:
        return names.read(selection.name.removesuffix(self._labels.get(selection.name, "")))

    def oddity(self, selection: Selection) -> str | None:
        if selection.name not in self._oddities:
            self._oddities[selection.name] = content.oddity(selection)
        return self._oddities[selection.name]

    def objections(self, found: Found) -> list[Objection]:
        mixed = self._any_complex or any(selection.is_complex for selection in found.hops.values())
        objections = []
        for hop, selection in found.hops.items():
            if hop in self.given:
                continue
            name, odd = self.name(selection), self.oddity(selection)
            if mixed and not selection.is_complex:
                odd = odd or REAL
            # A hop under a channel's name may well be real, normalised or a line of sight.
            if name.is_channel and (odd != content.DIAGONAL or name.meaning == hop):
                odd = None
            misnamed = by_name(hop, name) == _NAMED_OTHERWISE
            if misnamed or odd:
                like = f"named like {_IN_WORDS[name.meaning]}" if misnamed else None
                objections.append(Objection(hop, like, odd))
        return objections

    def weight(self, found: Found) -> float:
        free = {hop: s for hop, s in found.hops.items() if hop not in self.given}
        weight = sum(
            _USED + by_name(hop, self.name(s)) - (not s.is_complex) - 0.5 * bool(self.oddity(s))
            for hop, s in free.items()
        )
        weight += _ODD * sum(bool(objection.content) for objection in self.objections(found))
        weight -= (_USED + 0.5) * ("direct" in free and direct_stands_out(found))
        indices = {re.sub(r"^[^{]*", "", selection.name) for selection in found.hops.values()}
        weight += 0.5 * (len(indices) == 1 and indices != {""})  # G{:,2} goes with h{:,2}.
        weight -= len({self._labels[s.name] for s in free.values() if s.name in self._labels}) > 1
        weight += 1.5 * (found.num_elements in self.sizes)
        # Papers give the first hop a capital, and a small letter to each user's second hop.
        initials = [s.name.rpartition(".")[2][:1] for h, s in found.hops.items() if h in _SURFACE]
        weight += 0.4 * ([initial.isupper() for initial in initials] == [True, False])
        return weight + _by_sizes(found) + _by_layout(found)


def by_name(hop: str, name: names.Name) -> float:
    if hop == "cascaded" and name.core == "v":
        return 1  # V is a cascade about as often as a precoder.
    if name.meaning == hop:
        weight = _NAMED_SO if name.sure else _NAMED_SO - 1
    elif name.meaning in _SURFACE and hop in _SURFACE:
        weight = 1.5  # An uplink has the same names the other way round.
    elif name.sure:
        return _NAMED_OTHERWISE
    elif name.meaning == "channel" and name.core[:1] == "g":
        weight = {"tx_to_ris": 2, "ris_to_rx": 1.9, "cascaded": 1}.get(hop, -0.5)
    elif name.meaning == "channel":
        weight = 1.7 if hop in _SURFACE else 1.4 if hop == "direct" else 1
    else:
        weight = 0
    return weight - 1.8 * name.second_hand


def direct_stands_out(found: Found) -> bool:
    """Whether another hop is named as a channel, and the direct link is not."""
    named = {hop: names.read(s.name).is_channel for hop, s in found.hops.items()}
    return not named.pop("direct", True) and any(named.values())


def _by_sizes(found: Found) -> float:
    size, (num_rx, num_tx) = found.num_elements, found.antennas
    return (
        0.1 * math.log2(size)
        + 0.25 * (num_tx > num_rx)  # Most links are downlinks.
        - 1.5 * (size < max(num_rx, num_tx))
        - 3 * (size < min(FEW_ELEMENTS, max(num_rx, num_tx)))
        - 2 * (num_rx > max(size, MANY_ANTENNAS))
    )


def _by_layout(found: Found) -> float:
    flipped = {hop: bool(selection.transpose) for hop, selection in found.hops.items()}
    if isinstance(found, Arrangement):
        weight = 0.6 if "part" in found.axes else 0.5 if "sionna" in found.axes else -1.0
        weight -= 0.1 * ("cascaded" not in found.hops and "rx,tx" not in ",".join(found.axes))
    else:
        flipped = {
            hop: flipped[hop] != view.turned for hop, view in zip(flipped, found.views, strict=True)
        }
        unconfirmed_stacks, confirmed_stacks = found.stacks()
        weight = 0.5 * confirmed_stacks if confirmed_stacks < len(found.views) else 0.0
        weight -= 2 * unconfirmed_stacks + 1.5 * found.unusual
        weight -= 1.5 * (unconfirmed_stacks > 0 and found.views[0].dropped)
        weight -= sum(view.dropped and len(view.extra) > 1 for view in found.views)
        # Vectors are stacked as columns whichever way they point, so turning them says little.
        weight += 0.2 * sum(
            v.dropped and f for v, f in zip(found.views, flipped.values(), strict=True)
        )
    draws = dict(zip(found.hops, map(math.prod, found.batches), strict=True))
    # If one hop stands still, it is that to the surface.
    weight -= 0.6 * (draws.get("tx_to_ris", 1) > 1 and draws["ris_to_rx"] == 1)
    weight -= 0.3 * sum(flipped.values()) + 0.2 * flipped.get("tx_to_ris", False)
    # The textbook's model is hd' + hr' * Theta * G, so a square hd is transposed when hr is.
    if flipped.get("direct") and flipped.get("ris_to_rx"):
        name = found.hops["ris_to_rx"].name
        weight += 0.4 * (name == "h" or names.read(name).core.startswith("hr"))
    return weight


def by_cascade(found: Arrangement, *, read: bool) -> float:
    """For an order of a cascade's axes: 0 if nothing speaks against it, and more for rank one.

    A large cascade is looked into only if it is to be `read` in any case.
    """
    axes, size, antennas = found.axes, found.num_elements, max(found.antennas)
    draws = len([n for n in found.batches[0] if n > 1]) - ("user" in axes)
    weight = -(
        3 * (size < FEW_ELEMENTS)
        + 6 * (size == 1)
        + 2 * (size < antennas)
        + 1 * (antennas > MANY_ANTENNAS)
        + 2 * ("rx" in axes and axes.index("tx") < axes.index("rx"))
        + 2 * ("tx" not in axes and draws > 0)
        + 2 * (draws > 1)
        + 2 * (len(set(found.batches)) > 1)
        + 0.5 * ("user" in axes)  # Users could as well be rows or draws.
        - 1 * ("part" in axes)
    )
    # The matrix of one element has rank one, also with its users' rows stacked. A slice across
    # draws or elements has not.
    placed, batch = found.placed["cascaded"], [n for n in found.batch_labels() if n != "user"]
    rows, columns = math.prod(placed.shape(["user", "rx"])), found.antennas[1]
    if min(rows, columns) == 1 or not (read or content.sample(placed.selection) is not None):
        return weight - 2 * ("user" in axes)
    values = placed.read([*batch, "element", "user", "rx", "tx"])[(0,) * len(batch)][:32]
    some = values.reshape(-1, rows, columns)[:, :32, :32].astype(np.complex128)
    left_out = float(factor(some)[2]) if np.isfinite(some).all() and some.any() else 0.05
    return weight + (3 if left_out < 0.03 else 0 if left_out < 0.1 else -3)
