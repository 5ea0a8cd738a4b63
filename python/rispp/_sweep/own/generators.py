"""Random generators that outlive a call of a user's function, and seeding them for each draw."""

import gc
import pickle
import random
import sys
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from rispp._base.seeds import Stream

#: A `np.random.Generator` keeps all its state in a bit generator.
KINDS = (np.random.BitGenerator, np.random.RandomState, random.Random)
#: Those behind the functions of `np.random` and `random`.
_GLOBAL = (np.random.mtrand._rand, random.random.__self__)  # type: ignore[attr-defined]


def is_unseeded(generator: Any) -> bool:
    """Whether it is known to differ in each process. A seed from the system has 128 bits."""
    entropy = getattr(getattr(generator, "seed_seq", None), "entropy", None)
    return generator in _GLOBAL or (isinstance(entropy, int) and entropy >= 2**64)


class Generators:
    """Each worker has copies in the same state, which would give their draws the same numbers."""

    def __init__(self) -> None:
        #: By its id, each generator and the key of its stream.
        self._known: dict[int, tuple[Any, tuple[int, ...]]] = {
            id(generator): (generator, (index,)) for index, generator in enumerate(_GLOBAL)
        }

    def find(self, roots: Mapping[str, Any]) -> bool:
        """Adds those that these objects hold, and says whether any is new."""
        count, own = len(self._known), set(map(id, roots.values()))
        others = [module for module in list(sys.modules.values()) if id(module) not in own]
        seen = {id(part) for module in others for part in (module, *gc.get_referents(module))}
        for name, root in roots.items():
            for index, generator in enumerate(_held_by(root, seen)):
                key = zlib.crc32(name.encode()), index
                self._known.setdefault(id(generator), (generator, key))
        return len(self._known) > count

    def state(self) -> bytes:
        """It changes when any of them gives a number or a child."""
        return pickle.dumps([generator for generator, _ in self._known.values()])

    def seed(self, seed: int) -> None:
        for generator, key in self._known.values():
            sequence = Stream.GENERATORS.sequence(seed, *key)
            if isinstance(generator, random.Random):
                generator.seed(sequence.generate_state(4).tobytes())
            elif isinstance(generator, np.random.BitGenerator):
                type(generator).__init__(generator, sequence)  # This also renews what it spawns.
            elif type(bits := generator._bit_generator) is np.random.MT19937:
                generator.seed(sequence.generate_state(4))
            else:
                generator.__init__(type(bits)(sequence))


def _held_by(root: Any, seen: set[int]) -> Iterator[Any]:
    """The generators that an object leads to, by way of objects whose ids are not yet seen."""
    waiting = [root]
    while waiting:
        value = waiting.pop()
        if type(value) not in (int, float, complex, str) and id(value) not in seen:
            seen.add(id(value))
            if issubclass(type(value), KINDS):
                yield value
            else:
                waiting += gc.get_referents(value)
