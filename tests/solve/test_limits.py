"""Each documented limit from both sides, in a process with little memory and time."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="caps memory with setrlimit")

PROGRAM = """
import resource, warnings
resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (120,) * 2)
import numpy as np, rispp
warnings.simplefilter("ignore", rispp.ConvergenceWarning)

def link(size, antennas=2):
    return rispp.channels.rayleigh(num_rx=antennas, num_tx=antennas, num_elements=size, seed=0)

def rate(channel, power=1.0, **more):
    return rispp.optimize(channel, power=power, noise=1, max_iterations=1, **more).rate

def ones(x):
    return rispp.Channel(tx_to_ris=[x], ris_to_rx=[1])

attempt = lambda x: {call}
print(0 < attempt({inside}) < np.inf)
try:
    attempt({outside})
except ValueError as error:
    print(error)
"""
LIMITS = {
    "scf": ("rate(link(x, 33), method='scf')", 2048, 2049, "limit is 2048"),
    "scf streams": ("rate(link(2100, 33), method='scf', num_streams=x)", 32, 33, "limit is 2048"),
    "sdr": ("rate(link(x), method='sdr')", 1024, 1025, "limit is 1024"),
    "sum-path-gain": ("rate(link(x), method='sum-path-gain')", 2048, 2049, "limit is 2048"),
    "bits": ("rate(link(64), surface=rispp.Surface(bits=x))", 16, 17, "from 1 to 16"),
    "states": (
        "rate(link(64), surface=rispp.Surface(states=np.linspace(-1, 1, x)))",
        65536,
        65537,
        "K <= 65536",
    ),
    "snr": ("rate(ones(1), power=x)", 0.99e30, 1.01e30, "at most 300 dB"),
    "amplitude": ("rate(ones(x), power=1e-190)", 1e100, 1.01e100, "at most 1e100"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LIMITS)
def test_a_limit(name):
    call, inside, outside, message = LIMITS[name]
    code = PROGRAM.format(call=call, inside=inside, outside=outside)
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.startswith("True\n")
    assert message in result.stdout
