"""The public names of the installed release, with their arguments, members and flags."""

import inspect

import typer

import rispp
import rispp.plots
from rispp._cli import app
from rispp.interop import sionna


def _parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def describe():
    """Each name's parameters as [name, kind, default]. A name that takes none has an empty list."""
    found = {}
    for module in (rispp, rispp.channels, rispp.plots, rispp.steps, sionna):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = _parameters(item) if inspect.isfunction(item) else []
            if not inspect.isclass(item) or issubclass(item, Warning):
                continue
            if issubclass(item, int):
                found |= {f"{path}.{member}": [] for member in item.__members__}
                continue
            found[path] = _parameters(item)
            fields = getattr(item, "__dataclass_fields__", ())
            found |= {f"{path}.{field}": [] for field in fields if not field.startswith("_")}
            for member, value in inspect.getmembers(item):
                if not member.startswith("_"):
                    found[f"{path}.{member}"] = _parameters(value) if callable(value) else []
    for name, command in typer.main.get_command(app).commands.items():
        flags = (flag for option in command.params for flag in option.opts if flag[0] == "-")
        found |= {f"rispp {name}": []} | {f"rispp {name} {flag}": [] for flag in flags}
    return found
