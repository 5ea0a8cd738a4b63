"""What holds for any text that is read as a table. The fuzzer and a quick test share it."""

import warnings

from rispp import Surface
from rispp._files.formats import foreign, rows, sheet, table, text
from rispp._files.guards import FileError
from rispp._files.hardware import losses, patterns, received, states, users, words

READERS = [
    table.as_matrix,
    lambda found: states._interpret(found, 4)[0],
    lambda found: losses._interpret(found, 4),
    lambda found: users.per_user(found, users.WEIGHTS, (3,)),
    lambda found: users.per_user(found, users.NOISES, (2, 3)),
    lambda found: words.states_in(found, None) or patterns._rows_in(found),
    lambda found: words.states_in(found, Surface(bits=2, shape=(2, 3))) or table.as_matrix(found),
    lambda found: received.received_in(found, None)[0],
    lambda found: received.received_in(found, "dbm")[0],
]


def check(data):
    content = text.decode(data)
    for reader in READERS:
        try:
            foreign.check_text(content, ".csv")
            array = reader(sheet.find_table(rows.split(content)))
        except FileError as error:
            if not str(error).isprintable():
                raise
        else:
            with warnings.catch_warnings(record=True, action="always") as doubts:
                assert array.read().shape == array.shape
            assert min(array.shape) > 0
            assert all(str(doubt.message).isprintable() for doubt in doubts)
