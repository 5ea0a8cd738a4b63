"""The errors for a file that is sound, but does not settle its hops."""

from collections.abc import Callable

from rispp._base.text import plain
from rispp._files.selector import Selection

#: Arguments of `load_channel`.
Choice = dict[str, str]

EXPECTED = "One draw is N x Nt for tx_to_ris, Nr x N for ris_to_rx and Nr x Nt for direct."
MOST_CHOICES = 8
_MOST_LISTED = 40
_LEGENDS = {
    "'": "' also conjugates and .' does not. The designs differ, so take your model's.",
    "(:,k)": "(:,k) reads each column as one draw of a single antenna.",
    "(k,:)": "(k,:) reads each row as one draw of a single antenna.",
}


class NoHopsError(ValueError):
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
        texts = "".join(text for choice in shown for text in choice.values())
        return "\n".join(lines + [legend for mark, legend in _LEGENDS.items() if mark in texts])

    def __str__(self) -> str:
        return self.explain(lambda choice: ", ".join(f"{k}={v!r}" for k, v in choice.items()))


def size_table(rows: list[tuple[str, Selection]]) -> str:
    shown = [(plain(name), selection) for name, selection in rows[:_MOST_LISTED]]
    width = max((len(name) for name, _ in shown), default=0)
    lines = [f"  {name:{width}}  {selection.describe()}" for name, selection in shown]
    return "\n".join(lines + [f"  and {len(rows) - len(shown)} more"] * (len(rows) > len(shown)))
