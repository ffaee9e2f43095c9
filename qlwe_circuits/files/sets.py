"""The sets of an OPI problem, from a file."""

import json
from contextlib import suppress

from qlwe_circuits.errors import InputError
from qlwe_circuits.files.disk import FilePath, decoded, naming, read_bytes
from qlwe_circuits.files.readers import read_matrix


def read_sets(path: FilePath, q: int) -> list:
    """A row for each point, not yet checked. JSON may hold them under `sets`, as a result does."""
    data = read_bytes(path)
    with naming(path):
        found = None
        with suppress(InputError, ValueError, RecursionError):
            found = json.loads(decoded(data))
        if isinstance(found, dict):
            summary = found.get("summary")
            found = (summary if isinstance(summary, dict) else found).get("sets")
            if not isinstance(found, list):
                raise InputError("no array is named sets")
    return found if isinstance(found, list) else read_matrix(path).tolist()
