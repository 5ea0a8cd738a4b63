"""However a function reaches a file, an edit of that file solves its rows again."""

import importlib.util
import json
import os
import py_compile
import shutil
import subprocess
import sys
import warnings
import zipfile
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rispp
from rispp._sweep.own.fingerprint_0_2 import FormerFingerprint
from rispp._sweep.own.functions import pack
from rispp._sweep.spec.read import read_spec

ALGORITHM = "import numpy as np\ndef f(c): return np.exp({}j * np.arange(8))\n"
BY_LOCATION = (
    "import importlib.util as u; s = u.spec_from_file_location('{0}', ROOT + '/far/{0}.py'); "
    "{0} = u.module_from_spec(s); s.loader.exec_module({0})"
)
#: The file to edit, and the body of a function that has a worker load it.
ON_A_WORKER = {
    "body": ("body.py", "import body; return body.f(c)"),
    "member": ("algos/core.py", "from algos import core; return core.f(c)"),
    "transitive": ("inner.py", "import outer; return outer.f(c)"),
    "transitive again": ("inner.py", "import outer; return outer.f(c) * 1"),
    "init": ("package/__init__.py", "import package.empty; return package.f(c)"),
    "namespace": ("space/part.py", "import space.part; return space.part.f(c)"),
    "by name": ("named.py", "return importlib.import_module('na' + 'med').f(c)"),
    "location": ("far/placed.py", BY_LOCATION.format("placed") + "; return placed.f(c)"),
    "runpy": ("far/ran.txt", "import runpy; return runpy.run_path(ROOT + '/far/ran.txt')['f'](c)"),
    "exec": (
        "far/text.py",
        "exec(Path(ROOT, 'far/text.py').read_text(), n := {}); return n['f'](c)",
    ),
    "compile": (
        "far/code.txt",
        "p = Path(ROOT, 'far/code.txt'); exec(compile(p.read_text(), p, 'exec'), n := {}); "
        "return n['f'](c)",
    ),
    "path": ("far/off.py", "sys.path.append(ROOT + '/far'); import off; return off.f(c)"),
    "zip": ("far/a.zip", "sys.path.append(ROOT + '/far/a.zip'); import a; return a.f(c)"),
    "editable": ("far/mapped.py", "import finder, mapped; return mapped.f(c)"),
    "one draw": ("rare.py", "return __import__('rare').f(c) if is_last(c) else FIXED"),
    "deleted": ("far/option.py", "import choice; return choice.f(c)"),
}
#: The file to edit, and a script whose function takes that file's module along.
BY_VALUE = {
    "getattr": ("got.py", "import got\ndef mine(c): return getattr(got, 'f')(c)"),
    "argument": ("given.py", "import given\ng = lambda m, c: m.f(c)\nmine = lambda c: g(given, c)"),
    "partial": ("tied.py", "import tied\nmine = partial(lambda c, m: m.f(c), m=tied)"),
    "unlisted": (
        "far/held.py",
        BY_LOCATION.format("held") + "\nmine = lambda c: vars(held)['f'](c)",
    ),
}
OTHER_FILES = {
    "algos/__init__.py": "",
    "package/empty.py": "",
    "outer.py": "from inner import f",
    "untouched.py": ALGORITHM.format(1),
    "finder.py": """
import importlib.util, pathlib, sys
class Finder:
    def find_spec(name, *_):
        file = pathlib.Path(__file__).parent / "far/mapped.py"
        return importlib.util.spec_from_file_location(name, file) if name == "mapped" else None
sys.meta_path.append(Finder)
""",
    "choice.py": f"""
import pathlib
option = pathlib.Path(__file__).parent / "far/option.py"
exec(option.read_text() if option.exists() else {ALGORITHM.format(2)!r})
""",
}


class NoWork(Executor):
    def submit(self, *_):
        pytest.fail("something was solved again")


def link(draw):
    return rispp.channels.rayleigh(num_rx=2, num_tx=3, num_elements=8, seed=draw)


def rates(slopes):
    thetas = np.exp(1j * np.outer(slopes, np.arange(8)))
    return [rispp.evaluate(link(k), t, power=1, noise=1).rate for k, t in enumerate(thetas)]


class Project:
    """A user's folder, which is on the search path."""

    def __init__(self, path):
        self.path = path

    def write(self, name, text):
        """Every version has the same time, so a .pyc file passes for any of its size."""
        file = self.path / name
        file.parent.mkdir(parents=True, exist_ok=True)
        if file.suffix == ".zip":
            with zipfile.ZipFile(file, "w") as archive:
                archive.writestr("a.py", text)
        else:
            file.write_text(text)
        os.utime(file, (1e9, 1e9))
        importlib.invalidate_caches()

    def compile(self, name):
        mode = py_compile.PycInvalidationMode.TIMESTAMP
        py_compile.compile(str(self.path / name), invalidation_mode=mode, doraise=True)

    def function(self, script):
        last = link(2).direct
        names = {"__name__": "__main__", "ROOT": str(self.path), "last": last}
        start = (
            "import importlib, sys, numpy as np\nfrom functools import *\nfrom pathlib import Path"
        )
        exec(f"{start}\nFIXED = np.exp(1j * np.arange(8))", names)
        exec(f"is_last = lambda c: np.allclose(c.direct, last)\n{script}", names)
        return names["mine"]

    def restart(self):
        """As a new Python would, forget the modules."""
        for name, module in list(sys.modules.items()):
            if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(self.path)):
                del sys.modules[name]


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path / "project")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    project = Project(tmp_path / "project")
    yield project
    project.restart()


@pytest.fixture
def sweep(small, tmp_path):
    """sweep(functions) gives each one's rates, and the warnings."""

    def run(functions, executor=None, draws=3):
        methods = [
            {"label": label, "function" if isinstance(f, str) else "method": f}
            for label, f in functions.items()
        ]
        where = {"executor": executor} if executor else {"workers": 1}
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as said:
            spec = small(methods=methods, snr_db=0, draws=draws)
            rows = rispp.sweep(spec, output=tmp_path / "out", **where).draws
        found = {label: rows["rate"][rows["method"] == label] for label in functions}
        return found, "\n".join(str(w.message) for w in said if w.category is UserWarning)

    return run


@pytest.fixture(params=["local", "dask"])
def executor(request, project, tmp_path):
    if request.param == "local":
        yield None
        return
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=1, local_directory=tmp_path, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client.get_executor()


def test_every_way_to_an_edited_file_solves_again(project, sweep, executor):
    """This process, and Dask's worker, live through the edits."""
    scripts = {way: f"def mine(c): {body}" for way, (_, body) in ON_A_WORKER.items()}
    scripts |= {way: script for way, (_, script) in BY_VALUE.items()}
    scripts["untouched"] = "def mine(c): import untouched; return untouched.f(c)"
    files = {file for file, _ in (*ON_A_WORKER.values(), *BY_VALUE.values())}

    def functions():
        project.restart()
        return {way: project.function(script) for way, script in scripts.items()}

    for name, text in (OTHER_FILES | dict.fromkeys(files, ALGORITHM.format(1))).items():
        project.write(name, text)
    found, said = sweep(functions(), executor)
    assert said == ""
    assert_allclose(list(found.values()), [rates([1, 1, 1])] * len(scripts))

    for name in files - {"far/a.zip"}:
        project.write(name, "# A comment.\n" + ALGORITHM.format(1))
    assert sweep(functions(), NoWork())[1] == ""

    project.write("body.py", ALGORITHM.format(1))
    project.compile("body.py")
    for name in files:
        project.write(name, ALGORITHM.format(2))
    (project.path / "far/option.py").unlink()
    found, said = sweep(functions(), executor)
    slopes = {"one draw": [1, 1, 2], "untouched": [1, 1, 1]}
    for way in scripts:
        assert_allclose(found[way], rates(slopes.get(way, [2, 2, 2])), err_msg=way)
        assert (f"the code of {way!r} has changed" in said) == (way != "untouched")
    assert "ran code" not in said
    assert sweep(functions(), NoWork())[1] == ""


def test_a_module_that_is_older_than_its_file_is_reported(project, sweep):
    def reported(function):
        with warnings.catch_warnings(record=True, action="always") as said:
            pack("methods[0]", "mine", function)
        return any("old.py as it was before an edit" in str(w.message) for w in said)

    text = "import numpy as np\nK = {}\ndef f(c): return np.exp({}j * K * np.arange(8))\n"
    project.write("old.py", text.format(1, 1))
    mine = project.function("import old\nmine = lambda c: old.f(c)")
    project.write("old.py", text.format(1, 2))
    assert reported(mine)
    found, said = sweep({"mine": mine})
    assert "before an edit" in said
    assert_allclose(found["mine"], rates([1, 1, 1]))
    importlib.reload(sys.modules["old"])
    found, said = sweep({"mine": mine})
    assert "before an edit" not in said
    assert_allclose(found["mine"], rates([2, 2, 2]))

    project.write("old.py", "# A comment.\n" + text.format(1, 2))
    assert not reported(mine)
    project.write("old.py", text.format(3, 2))
    assert reported(mine)
    project.compile("old.py")
    project.write("old.py", text.format(4, 2))
    assert importlib.reload(sys.modules["old"]).K == 3
    assert reported(mine)


def test_a_module_that_an_executor_holds_from_before_an_edit_is_not_used(project, sweep):
    mine = project.function("def mine(c): import kept; return kept.f(c)")
    with ThreadPoolExecutor(1) as pool:
        for slope in (1, 2):
            project.write("kept.py", ALGORITHM.format(slope))
            importlib.import_module("kept")
            assert_allclose(sweep({"mine": mine}, pool)[0]["mine"], rates([slope] * 3))
    project.write("kept.py", ALGORITHM.format(1))
    assert_allclose(sweep({"mine": mine}, NoWork())[0]["mine"], rates([1] * 3))


def test_a_file_that_is_edited_during_a_sweep_is_solved_again(project, sweep):
    project.write("live.py", ALGORITHM.format(1))
    project.write("next.txt", ALGORITHM.format(2))
    edit = "is_last(c) and os.replace(ROOT + '/next.txt', ROOT + '/live.py')"
    mine = project.function(
        f"def mine(c):\n import live, os\n os.path.exists(ROOT + '/next.txt') and {edit}\n"
        " return live.f(c)"
    )
    found, said = sweep({"mine": mine})
    assert "edited during the sweep" in said
    assert_allclose(found["mine"], rates([1, 1, 1]))
    assert_allclose(sweep({"mine": mine})[0]["mine"], rates([2, 2, 2]))


def test_a_copy_of_a_project_goes_by_its_own_files(project, sweep, tmp_path, monkeypatch):
    for slope in (1, 2):
        project.write(f"v{slope}/mine.py", "def mine(c): import beside; return beside.f(c)")
        project.write(f"v{slope}/beside.py", ALGORITHM.format(slope))
    functions = {"one": "v1/mine.py:mine", "two": "v2/mine.py:mine"}
    monkeypatch.chdir(project.path)
    assert_allclose([*sweep(functions)[0].values()], [rates([1] * 3), rates([2] * 3)])
    monkeypatch.chdir(shutil.copytree(project.path, tmp_path / "copy"))
    Path("v1/beside.py").write_text(ALGORITHM.format(3))
    assert_allclose([*sweep(functions)[0].values()], [rates([3] * 3), rates([2] * 3)])
    shutil.rmtree(project.path)
    assert sweep(functions, NoWork())[1] == ""


def test_a_specs_files_import_their_own_neighbours_as_they_are(project, monkeypatch):
    def thetas():
        methods = [{"function": f"{name}/mine.py:mine", "label": name} for name in "ab"]
        channel = {"model": "rayleigh", "num_rx": 2, "num_tx": 3, "num_elements": 8}
        spec = read_spec({"channel": channel, "snr_db": 0, "draws": 1, "methods": methods})
        return [entry.function.unpack()(None) for entry in spec.entries]

    monkeypatch.chdir(project.path.parent)
    for slopes in ((1, 2), (3, 4)):
        for name, slope in zip("ab", slopes, strict=True):
            project.write(f"../{name}/mine.py", "from near import f as mine")
            project.write(f"../{name}/near.py", ALGORITHM.format(slope))
        assert_allclose(thetas(), np.exp(1j * np.outer(slopes, np.arange(8))))


def test_a_folder_of_0_2_opens_with_its_functions(project, sweep, tmp_path, monkeypatch):
    project.write("top.py", ALGORITHM.format(1))
    project.write("low.py", "K = 1")
    mine = project.function("import top\ndef mine(c):\n import low\n return top.f(c)")
    former = FormerFingerprint(mine).digest
    if sys.version_info[:2] == (3, 11):  # Bytecode differs. This is what the release gave.
        plain = project.function("def mine(c):\n import low\n return [1, c]")
        assert FormerFingerprint(plain).digest[:16] == "797ad2cb7ea4b2da"
    with monkeypatch.context() as patch:
        patch.setattr(
            "rispp._sweep.own.functions.pack", lambda *given: replace(pack(*given), digest=former)
        )
        sweep({"mine": mine})
    manifest = tmp_path / "out/sweep.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"rispp_version": "0.2.0"}))
    found, said = sweep({"mine": mine}, NoWork())
    assert "0.2.0, which did not record the files" in said
    assert_allclose(found["mine"], rates([1, 1, 1]))


def test_more_draws_in_the_script_cost_only_those(small, tmp_path):
    script = """\
import linecache, rispp
def mine(channel):
    linecache.getline("study.py", 1)  # As a warning does.
    return [1] * 8
rispp.sweep({spec} | {{"methods": [mine]}}, output="out", workers=1, progress=True)
"""
    for draws in (2, 3):
        text = script.format(spec=small(snr_db=0, draws=draws))
        (tmp_path / "study.py").write_text(text)
        done = subprocess.run(
            [sys.executable, "study.py"], cwd=tmp_path, capture_output=True, text=True, check=True
        )
    assert "resuming, with 2 of 3 designs saved" in done.stderr


def test_a_module_may_hold_what_differs_in_each_run_or_cannot_travel(project, sweep):
    project.write("locked.py", "import threading\nlock = threading.Lock()\nK = 1")
    project.write(
        "untidy.py",
        "import locked\nfrom numpy.random import default_rng, rand\nfrom random import gauss\n"
        "rng = default_rng()\ndef register(): return registry\nregistry = {register}\n"
        + ALGORITHM.format(1),
    )
    for executor in (None, NoWork()):
        project.restart()
        mine = project.function("import untidy\nmine = lambda c: untidy.f(c)")
        found, said = sweep({"mine": mine}, executor)
        assert said == ""
        assert_allclose(found["mine"], rates([1, 1, 1]))


def test_an_extension_counts_for_each_function_that_imports_it(project, sweep):
    built = getattr(importlib.util.find_spec("xxlimited"), "origin", "")
    if not os.path.isfile(built):
        pytest.skip("this Python lacks its example of an extension")
    project.write("native/__init__.py", "from . import xxlimited\n" + ALGORITHM.format(1))
    copy = shutil.copy(built, project.path / "native")
    script = "def mine(c): import native; return native.f(c) * {}"
    functions = {name: project.function(script.format(name)) for name in ("1", "1.0")}
    assert sweep(functions)[1] == ""
    os.remove(copy)
    assert sweep(functions)[1].count(f"is gone ({copy})") == 2


def test_a_draw_that_lacked_a_file_or_killed_its_worker_is_tried_again(project, sweep, monkeypatch):
    monkeypatch.setattr("rispp._sweep.run.schedule._MOST_DEATHS", 1)
    mine = project.function("def mine(c): import fatal; return fatal.f(c)")
    assert "No module named" in sweep({"mine": mine}, draws=1)[1]
    project.write("fatal.py", "import os\nos._exit(9)")
    assert "its worker died" in sweep({"mine": mine}, draws=1)[1]
    project.write("fatal.py", ALGORITHM.format(1))
    assert_allclose(sweep({"mine": mine}, draws=1)[0]["mine"], rates([1]))
