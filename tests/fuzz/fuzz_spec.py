"""Any bytes are a spec that can be planned and written out again, or a `ValueError`.

Run with ``python tests/fuzz/fuzz_spec.py CORPUS -max_total_time=600``, where the folder CORPUS
holds copies of the specs in ``python/rispp/_sweep/paper`` and in the manual. They may name the
functions ``mine.py:channel`` and ``mine.py:metric``.
"""

import json
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["rispp._sweep", "tomllib"]):
    from rispp._sweep.own.channel import Form
    from rispp._sweep.report import captions
    from rispp._sweep.run.chunks import Chunks
    from rispp._sweep.run.plan import Plan
    from rispp._sweep.spec import own_source
    from rispp._sweep.spec.read import check_spec, outline, parse_toml
    from rispp.channels import rayleigh

FOLDER = tempfile.TemporaryDirectory()
Path(FOLDER.name, "mine.py").write_text(
    "def metric(channel, design): ...\ndef channel(*, seed, **arguments): ..."
)
#: Mutations of bytes seldom leave valid TOML, so some swap in one of these as a value.
VALUES = (
    b'0 1 -1 2 17 4096 1e30 1e400 -0.0 0.5 inf -inf nan true [] [[]] {} [{}] "" "inf" "lbfgs" '
    b'"bits" "iteration" "method" "mse" "rician" [1,2] [1,inf] [0,0] ["a",1] 1979-05-27 07:32:00 '
    b'"\\u001b" 18446744073709551616 {bits=1} {snr_db=[0]} {method="random"} '
    b'"cdf" "log" "bound" "rows" ["snr_db","bits"] {amplitude=[[1]]} {states=["1j"]} '
    b'"scene" "none" [1,2,3] [[1,2,3]] {power_share=[0.1,1],noise=0} {active=false} {x=[1,2]} '
    b'"-inf" [-inf,0] 1e-7 [0,1e6] [true,false] ["a","$=b"] [[1],[1,2]] {a="mine.py:metric"}'
).split()
KEYS = (
    b"snr_db power power_dbm noise noise_dbm num_streams bits methods draws seed record_history "
    b"plots model num_rx num_tx num_elements num_paths k_factor direct_gain direct_gain_db name "
    b"title x y where curves label objective refine num_starts tolerance max_iterations "
    b"surface together reference kind xlim size xscale mathtext start accuracy states groups shape "
    b"carrier position facing fill radius exponent ensemble num_users power_share max_gain active "
    b"error_db metrics frequencies times delay_spread correlated velocity function distance"
).split()


def mutate(data, max_size, seed):
    lines = data.split(b"\n")
    seed, how = divmod(seed, 5)
    seed, at = divmod(seed, len(lines))
    seed, value = divmod(seed, len(VALUES))
    key, value = KEYS[seed % len(KEYS)], VALUES[value]
    if how == 0 and b"=" in lines[at]:
        lines[at] = lines[at].partition(b"=")[0] + b"= " + value
    elif how == 1:
        lines.insert(at, key + b" = " + value)
    elif how == 2 and b" }" in lines[at]:
        lines[at] = lines[at].replace(b" }", b", " + key + b" = " + value + b" }", 1)
    else:
        return atheris.Mutate(data, max_size)
    return b"\n".join(lines)[:max_size]


def without_workers(points, seeds):
    """Starting two processes for each input would leave few inputs."""
    link = rayleigh(num_rx=1, num_tx=2, num_elements=4, size=0)
    return [replace(point, form=Form(0, (link,), 1e-3)) for point in points]


def check(data):
    folder = Path(FOLDER.name)
    try:
        table = parse_toml(data)
        if isinstance(table.get("channel"), dict) and "file" in table["channel"]:
            return  # Channel files have fuzzers of their own.
        spec = check_spec(table, folder)
        Plan(spec, Chunks(folder, 0, history=False))
    except ValueError as error:
        message = str(error)
    else:
        written = json.dumps(spec.as_table(), allow_nan=False)
        assert json.dumps(check_spec(json.loads(written), folder).as_table()) == written
        for layout in spec.layouts:
            assert layout.panels
            assert captions.footnote(outline(spec), layout, 0)
            assert layout.x in (None, "method") or captions.axis_text(layout.x, outline(spec))
            assert captions.figure_text(layout.y, outline(spec))
        return
    assert message.replace("\n", "").isprintable()
    assert len(message) < 30_000


if __name__ == "__main__":
    own_source.try_points = without_workers
    warnings.simplefilter("error")
    atheris.Setup(sys.argv, check, custom_mutator=mutate)
    atheris.Fuzz()
