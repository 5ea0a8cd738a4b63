"""The errors for a file that is sound, but does not settle its hops."""

import itertools
from collections.abc import Callable, Iterable, Mapping

from rispp._base.errors import Argument, ArgumentError, Message
from rispp._base.text import plain
from rispp._files.selection import Selection

#: Arguments of `load_channel`.
Choice = dict[str, str]

EXPECTED = "One draw is N x Nt for tx_to_ris, Nr x N for ris_to_rx and Nr x Nt for direct."
WITH_AXES = Message("with ", Argument("axes", ""), ".")
KEEP = "To keep this reading"
MOST_CHOICES = 8
_MOST_LISTED = 40
_LEGENDS = {
    "'": "' also conjugates and .' does not. The designs differ, so take your model's.",
    "(:,k)": "(:,k) reads each column as one draw of a single antenna.",
    "(k,:)": "(k,:) reads each row as one draw of a single antenna.",
    "[": "[a;b] and [a,b] join variables as MATLAB does: users, or panels as join_surfaces does.",
    "user": "user is an axis of users who share the first hop, and are served at once.",
    "part": "part is an axis of real and imaginary parts.",
    "element": "A cascaded channel holds the product of the two hops for each element.",
}


class NoHopsError(ArgumentError):
    """The arrays do not make a channel."""


class ChoiceNeededError(ValueError):
    """The file can be read in several ways, and only its author knows which is meant."""

    def __init__(self, problem: str, choices: list[Choice]) -> None:
        super().__init__(problem, choices)
        self.problem, self.choices = problem, choices

    def explain(self, spell: Callable[[Choice], str]) -> str:
        shown = self.choices[:MOST_CHOICES]
        lines = [self.problem, "Choose one:" if len(shown) > 1 else "If this is right, use:"]
        lines += ["  " + spell(choice) for choice in shown]
        if len(self.choices) > MOST_CHOICES:
            lines.append("  or the like.")
        return "\n".join(lines + _legends(shown))

    def __str__(self) -> str:
        return self.explain(_as_arguments)


class DoubtWarning(UserWarning):
    """The file is read in one way, but its author may have meant another."""

    def __init__(self, problem: str, choices: dict[str, Choice]) -> None:
        """`choices` has the arguments for each meaning, such as "To keep this reading"."""
        super().__init__(problem, choices)
        self.problem, self.choices = problem, choices

    def explain(self, spell: Callable[[Choice], str]) -> str:
        lines = [f"{meaning}:\n  {spell(choice)}" for meaning, choice in self.choices.items()]
        return "\n".join([self.problem, *lines, *_legends(list(self.choices.values()))])

    def __str__(self) -> str:
        return self.explain(_as_arguments)


def _as_arguments(choice: Choice) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in choice.items())


def _legends(choices: list[Choice]) -> list[str]:
    selectors = "".join(v for choice in choices for k, v in choice.items() if k != "axes")
    axes = {name for choice in choices for name in choice.get("axes", "").split(",")}
    return [
        legend
        for mark, legend in _LEGENDS.items()
        if mark in (axes if mark.isalpha() else selectors)
    ]


def spellings(hops: Mapping[str, Selection]) -> list[Choice]:
    """Arguments that name these hops, with both kinds of transpose. Models seldom mix the two."""

    def texts(selection: Selection) -> list[str]:
        marks = ["'", ".'"] if selection.is_complex else ["'"]
        return [selection.name + mark for mark in (marks if selection.transpose else [""])]

    found = list(itertools.product(*map(texts, hops.values())))
    choices = [dict(zip(hops, chosen, strict=True)) for chosen in [found[0], *found[:0:-1]]]
    return [choice | {"direct": choice.get("direct", "none")} for choice in choices]


def first_few(groups: Iterable[list[Choice]]) -> list[Choice]:
    """Enough of these choices, each once, to fill a message and show that there are more."""
    choices: list[Choice] = []
    for group in groups:
        choices += [choice for choice in group if choice not in choices]
        if len(choices) > MOST_CHOICES:
            break
    return choices


def size_table(rows: list[tuple[str, Selection]]) -> str:
    shown = [(plain(name), selection) for name, selection in rows[:_MOST_LISTED]]
    width = max((len(name) for name, _ in shown), default=0)
    lines = [f"  {name:{width}}  {selection.describe()}" for name, selection in shown]
    more = len(rows) - len(shown)
    return "\n".join([*lines, f"  and {more} more"] if more else lines)
