"""Which saved rows come from code that the user has edited since, and telling them so."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache

from rispp._base.text import plain
from rispp._sweep.own.user_files import UNKNOWN, UserFile, search_path
from rispp._sweep.spec.study import Spec

#: By the key of a case.
_Files = Mapping[str, set[UserFile]]
_MOST_NAMED = 3


class Edits:
    """It looks at each file once, so it holds for one moment."""

    def __init__(self, spec: Spec) -> None:
        #: The user's functions behind each case, by name.
        self._cases = {
            case.key: functions
            for series in spec.series
            if (functions := spec.functions(series.entry))
            for case in series.cases
        }
        self._differs = cache(lambda file, folders: file.has_changed(search_path(folders)))

    def has_changed(self, key: str, file: UserFile) -> bool:
        """Any of the case's functions may have loaded it, each from its own folders."""
        return key in self._cases and all(
            self._differs(file, function.folders) for function in self._cases[key].values()
        )

    def warn_of_earlier_rows(self, files: _Files) -> None:
        for label, names in self._changed(files):
            warnings.warn(
                f"the code of {label} has changed or is gone ({names}), so the earlier rows "
                "that loaded it are not used",
                stacklevel=6,
            )

    def warn_of_new_rows(self, files: _Files) -> None:
        for label, names in self._changed(files):
            warnings.warn(
                f"{label} ran code that is not what this machine has now ({names}). It was "
                "edited during the sweep, or only the workers have it. The next run solves those "
                "rows again",
                stacklevel=4,
            )

    def _changed(self, files: _Files) -> Iterator[tuple[str, str]]:
        paths: dict[str, set[str]] = {}
        for key, functions in self._cases.items():
            label = " or ".join(map(repr, functions))
            for file in files.get(key, ()):
                if file != UNKNOWN and self.has_changed(key, file):
                    paths.setdefault(label, set()).add(file.path)
        for label, own in paths.items():
            names = ", ".join(map(plain, sorted(own)[:_MOST_NAMED]))
            yield label, f"{names} and more" if len(own) > _MOST_NAMED else names


def keys_by_those_of_0_2(spec: Spec) -> dict[str, str]:
    """The keys that differ, since rispp 0.2.0 gave functions other digests."""
    entries = tuple(
        replace(entry, function=replace(entry.function, digest=entry.function.former_digest))
        for entry in spec.entries
        if entry.function
    )
    then = (case.key for series in replace(spec, entries=entries).series for case in series.cases)
    now = (case.key for series in spec.series if series.entry.function for case in series.cases)
    return dict(zip(then, now, strict=True))
