"""The folders that hold each release's programs and samples, from the oldest on."""

import json
from pathlib import Path

RELEASES = sorted(
    Path(__file__).parent.glob("release_*_*"),
    key=lambda folder: [int(number) for number in folder.name.split("_")[1:]],
)


def read_json(path):
    return json.loads(path.read_text())
