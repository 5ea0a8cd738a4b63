"""Measuring the claims, as a Markdown table."""

import operator
from collections.abc import Mapping

from rispp._sweep.paper.claims import CLAIMS, Claim
from rispp._sweep.paper.results import Results

_PRINTED, _ACCELERATED = ("sdr-paper", "scf-paper"), ("sdr", "scf")
_LABELS = {"sdr-paper": "proximal SDR ", "scf-paper": "SCF ", "sdr": "SDR ", "scf": "SCF "}
_RELATIONS = {">": operator.gt, "≥": operator.ge, "<": operator.lt, "≤": operator.le}
_HEADER = ("Figure", "Claim", "Verdict", "Test", "The paper's loop", "Accelerated", "Draws")


def claims_table(results: Mapping[str, Results]) -> str:
    """A row for each claim whose studies are in `results`."""
    rows = [_row(claim, results) for claim in CLAIMS if set(claim.studies) <= set(results)]
    lines = ["| " + " | ".join(row) + " |" for row in (_HEADER, *rows)]
    lines.insert(1, "|---" * len(_HEADER) + "|")
    return "\n".join(lines) + "\n"


def verdict(claim: Claim, printed: list[float], accelerated: list[float]) -> str:
    def passes(numbers: list[float]) -> bool:
        compare = _RELATIONS[claim.relation]
        return bool(numbers) and all(compare(number, claim.threshold) for number in numbers)

    if passes(printed):
        return "holds"
    return "holds only when accelerated" if passes(accelerated) else "does not hold"


def _row(claim: Claim, results: Mapping[str, Results]) -> tuple[str, ...]:
    studies = [results[name] for name in claim.studies]

    def measure(methods: tuple[str, ...]) -> dict[str, float]:
        run = [method for method in methods if all(method in study.methods for study in studies)]
        numbers = {method: float(claim.measure(method, *studies)) for method in run}
        if claim.scope == "each":
            return {_LABELS[method]: number for method, number in numbers.items()}
        return {"": numbers[run[0]]}

    printed = measure(_PRINTED)
    accelerated = {} if claim.scope == "once" else measure(_ACCELERATED)
    test = f"{claim.quantity} {claim.relation} {claim.threshold:g} {claim.unit}"
    return (
        claim.figures,
        claim.statement,
        verdict(claim, list(printed.values()), list(accelerated.values())),
        test.strip(),
        *(
            ", ".join(f"{name}{number + 0:.3g}" for name, number in numbers.items())
            for numbers in (printed, accelerated)
        ),
        str(min(study.num_draws for study in studies)),
    )
