"""Loads the build of the compiled core that suits this CPU."""

import os
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from rispp._base.version import __version__
from rispp._native import _cpu

#: Whether the CPU and the operating system can run each variant, from slowest to fastest.
_SUPPORTED = {"baseline": True, "avx2": _cpu.AVX2, "avx512": _cpu.AVX512}


def _built() -> list[str]:
    return [name for name in _SUPPORTED if find_spec(f"{__name__}._{name}")]


def _usable() -> list[str]:
    return [name for name in _built() if _SUPPORTED[name]]


def _choose() -> str:
    usable = _usable()
    wanted = os.environ.get("RISPP_SIMD", "").strip().lower()
    if not usable:
        raise ImportError(
            f"this rispp was built for {', '.join(_built())} only, which this CPU cannot run; "
            "install it again on this machine, without RISPP_VARIANTS"
        )
    if not wanted or wanted in usable:
        return wanted or usable[-1]
    if wanted not in _SUPPORTED:
        cause = "is not a known variant"
    else:
        cause = "was not built" if _SUPPORTED[wanted] else "cannot run on this CPU"
    raise ImportError(f"RISPP_SIMD={wanted!r} {cause}; choose from {', '.join(usable)}")


_VARIANT = _choose()

if TYPE_CHECKING:
    from rispp._native import _baseline as core
else:
    core = import_module(f"{__name__}._{_VARIANT}")


def build_info() -> dict[str, str | list[str]]:
    """Describe this installation.

    Returns a dict with ``version``, ``simd`` (the variant in use: ``"baseline"``, ``"avx2"`` or
    ``"avx512"``), ``available`` (those that are built and that this CPU can run), ``compiler``
    and ``eigen``. Set the environment variable ``RISPP_SIMD`` before the import to choose one.
    """
    return {
        "version": __version__,
        "simd": _VARIANT,
        "available": _usable(),
        "compiler": core.COMPILER,
        "eigen": core.EIGEN,
    }


__all__ = ["build_info", "core"]
