"""Programs that were written against a release keep working in Octave."""

import pytest

from compatibility.releases import RELEASES

pytestmark = pytest.mark.build
PROGRAMS = [path for release in RELEASES for path in release.glob("*.m")]


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.parent.name)
def test_the_octave_program(call, program):
    assert call(f"source('{program}')") == "done\n"
