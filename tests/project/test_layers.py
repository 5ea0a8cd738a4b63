"""The C++ headers include only downwards. `lint-imports` holds the Python package to the same."""

import re

from building import ROOT

HEADERS = ROOT / "cpp" / "include" / "rispp"
#: From the top down: each folder of detail/, with the public headers that lie on its level.
LAYERS = [
    [
        "rispp.hpp",
        "solver.hpp",
        "multi_user_solver.hpp",
        "ensemble_solver.hpp",
        "active_solver.hpp",
    ],
    ["methods"],
    ["paper", "scf.hpp", "phase_problem.hpp"],
    ["bound", "fading"],
    ["search"],
    ["multipliers"],
    ["surface", "limit"],
    ["utility", "wmmse.hpp", "water_filling.hpp"],
    ["cascade"],
    ["design.hpp", "options.hpp", "surface.hpp", "active_surface.hpp"],
    ["kernels"],
    ["types.hpp"],
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}


def place(path):
    return path.removeprefix("detail/").split("/")[0]


def includes():
    for header in HEADERS.rglob("*.hpp"):
        path = header.relative_to(HEADERS).as_posix()
        assert place(path) in DEPTH, f"{path} is in no layer"
        for quote, target in re.findall(r'#\s*include\s*(["<])(.*)[">]', header.read_text("utf-8")):
            if target.startswith("rispp/"):
                yield path, target.removeprefix("rispp/")
            else:
                assert quote == "<", f"{path} must name {target} from rispp/"


def test_no_header_includes_a_layer_above_its_own():
    assert [(a, b) for a, b in includes() if DEPTH[place(b)] < DEPTH[place(a)]] == []


def test_the_parts_know_nothing_of_each_other():
    for header, target in includes():
        assert {place(header), place(target)} != {"surface", "limit"}, header
        if (place(header), place(target)) == ("limit", "utility"):
            assert target == "detail/utility/utility.hpp", header
        assert (place(header), place(target)) != ("surface", "utility"), header
        if (place(header), place(target)) == ("utility", "cascade"):
            assert target == "detail/cascade/channels.hpp", header
