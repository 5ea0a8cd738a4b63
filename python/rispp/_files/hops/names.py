"""What a variable's name says about it, by the habits of the literature."""

import re
from functools import lru_cache
from typing import NamedTuple

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_INDICES = re.compile(r"\{[^{}]*\}|\([^()]*\)")
_FILLER = re.compile(r"all|true|mat|matrix|data|set|list|cell|train|test|link|re|real|to")
_CHANNEL = re.compile(r"ch|chan|channels?|csi")
_ESTIMATE = re.compile(r"hat|est|estimated?|noisy|err|error|old|prev|tmp|temp|n?los|bar|tilde")
#: Figures that are worked out from a channel. They are no hops even in a name such as H_eff.
_DERIVED = re.compile(
    r"eff|effective|eq|equiv|equivalent|tot|total|sum|overall|combined|comb|composite|opt|"
    r"abs|mag|magnitude|amp|amplitude|angles?|phases?|db|gains?|power|cov|corr|im|imag|"
    r"pos|positions?|loc|locations?|coords?|xyz"
)
_NO_HOP = re.compile(
    r"(theta|phi|psi|phase|precod|beam|combin|weight|codebook|pilot|symbol|noise|sigma|rate|capac"
    r"|result|snr|sinr|nmse|mse|obj|iter|hist|pos|loc|coord|dist|pathloss|alpha|beta|lambda)[a-z]*"
    r"|[wv](opt|init|rf|bb|mrt|zf|mmse|k|n)?|w[rt]|f(opt|rf|bb)|rf|bb|zf|mrt|wsr|ber|time|j"
)
#: In the name of the delays of a ray tracer's paths.
DELAYS = re.compile("(?i)(?<![a-z])(tau|toa)|delay")
_STEERING = re.compile(r"a(ris|irs|lis|bs|ue)|steer.*")
#: The received signal and the noise. As capitals they are mere letters.
_SIGNALS = ("y", "n")
_TX, _RIS = "(b|bs|ap|a|tx|t|s|src|source|gnb)", "(i|irs|ris|lis|r|surface)"
_RX = "(u|ue|users?|rx|d|dest)"
#: What follows the h or g, in the order in which it is tried. The first are read both ways.
_MEANINGS = (
    ("channel", "tr|rt|su|us|bs|ts|st|ris|irs|rs"),
    ("direct", rf"(d|dir|direct)[tk]?\d*|({_TX}2?{_RX}|{_RX}2?{_TX})k?\d*"),
    ("cascaded", r"(c|cas|casc|cascaded?)k?\d*"),
    ("tx_to_ris", rf"t|tx|in|inc|{_TX}2?{_RIS}|{_RIS}2?{_TX}"),
    ("ris_to_rx", rf"(r|rx|out|ir|ri|rr|{_RIS}2?{_RX}|{_RX}2?{_RIS})[kc]?\d*"),
)
#: Names that suggest a hop, but also serve as a mere count or letter.
_HINTS = {"1": "tx_to_ris", "1t": "tx_to_ris", "2": "ris_to_rx", "2t": "ris_to_rx", "0": "direct"}
_LETTERS = {"D": "direct", "d": "direct", "C": "cascaded"}
#: The real part's mark, the imaginary part's, and what may be on either side of them.
_PARTS = (("real", "imag"), ("Real", "Imag"), ("REAL", "IMAG"), ("re", "im"), ("Re", "Im"))
_SHORT_PARTS = (("RE", "IM"), ("r", "i"), ("R", "I"), ("I", "Q"))


class Name(NamedTuple):
    #: A hop, "cascaded", "channel" for any of them, "other" for none, or "" if the name is silent.
    meaning: str
    #: Whether the name speaks against every other meaning.
    sure: bool = False
    #: Whether it is marked as an estimate, a component or a copy.
    second_hand: bool = False
    #: The name in lower case without its fillers, such as "hr" for H_r_all.
    core: str = ""

    @property
    def is_channel(self) -> bool:
        return self.meaning not in ("", "other") and self.core != "c"

    @property
    def is_direct(self) -> bool:
        return self.sure and self.meaning == "direct"


@lru_cache(maxsize=4096)
def read(selector: str) -> Name:
    """The meaning of the innermost name in a selector that has one."""
    parts = re.fullmatch(r"complex\((.*)\)|\[(.*)\].*", selector)
    bare = _INDICES.sub("", parts[1] or parts[2] if parts else selector)
    items = re.split("[,;]", bare)
    *outer, inner = re.split(r"[./:]", _in_common(items[0], items[-1]) if parts else bare)
    name = _read_word(inner)
    return _read_word(outer[-1]) if outer and not name.core else name


def _in_common(first: str, second: str) -> str:
    """What two names start and end with: G_ of G_r and G_i."""
    same = re.fullmatch(r"(.*).*?(.*)\n\1.*\2", f"{first[-60:]}\n{second[-60:]}")
    return "".join(same.groups()) if same else ""


def _read_word(text: str) -> Name:
    words = [word.lower() for word in _WORD.findall(text)]
    second_hand = any(map(_ESTIMATE.fullmatch, words))
    words = [word for word in words if not (_FILLER.fullmatch(word) or _ESTIMATE.fullmatch(word))]
    spelt_out = any(map(_CHANNEL.fullmatch, words))
    words = [word for word in words if not _CHANNEL.fullmatch(word)]
    core = "".join(words)
    marked = core[:1] in ("h", "g")
    rest = core[marked:]
    no_hop = _STEERING.fullmatch(core) or (words and _NO_HOP.fullmatch(words[0]))
    if no_hop or text in _SIGNALS or any(map(_DERIVED.fullmatch, [*words, rest])):
        return Name("other", True, second_hand, core)
    if marked or spelt_out or len(core) > 3:
        for meaning, pattern in _MEANINGS:
            if re.fullmatch(pattern, rest):
                return Name(meaning, meaning != "channel", second_hand, core)
    if (marked or spelt_out) and rest in _HINTS:
        return Name(_HINTS[rest], False, second_hand, core)
    if spelt_out or (marked and len(words[0]) <= 4):
        return Name("channel", False, second_hand, core)
    return Name(_LETTERS.get(text, ""), False, second_hand, core)


def imaginary_twins(name: str) -> list[str]:
    """The names that the imaginary part would have, if `name` is that of a real part."""
    inside = [
        name[: found.start()] + imag + name[found.end() :]
        for real, imag in _PARTS
        for found in re.finditer(real, name)
    ]
    bare = _INDICES.split(name)[0] if name.endswith("}") else name
    ends = [(bare.removesuffix(real), imag) for real, imag in _SHORT_PARTS if bare.endswith(real)]
    return inside + [stem + imag + name[len(bare) :] for stem, imag in ends if stem]
