"""Any text is a finite level above zero or an error that names its flag.

Run with ``python tests/fuzz/fuzz_units.py -max_total_time=600``.
"""

import math
import sys

import atheris

with atheris.instrument_imports(include=["rispp._cli.units"]):
    from rispp._cli import units

PARSERS = {
    "--power": lambda text: units.power_and_noise(text, "1", None)[0],
    "--snr": lambda text: units.power_and_noise(None, None, text)[0],
    "--loss": lambda text: 1 + units.loss_amplitude(text),
}


@atheris.instrument_func
def check(data):
    text = data.decode(errors="surrogateescape")
    for flag, parse in PARSERS.items():
        try:
            value, message = parse(text), flag
        except ValueError as error:
            value, message = 1, str(error)
        assert 0 < value < math.inf
        assert message.startswith(flag)
        assert message.isprintable()


if __name__ == "__main__":
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
