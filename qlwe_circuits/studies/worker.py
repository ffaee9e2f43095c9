"""A child process that computes the rows of a sweep."""

import json
import os
import pickle
import warnings
from contextlib import suppress
from functools import lru_cache
from typing import Any

from qlwe_circuits.backends.children.serving import serve
from qlwe_circuits.errors import QlweError, QlweWarning
from qlwe_circuits.files import library_versions
from qlwe_circuits.limits import override_limits
from qlwe_circuits.studies.kinds import measure

_LONGEST_MESSAGE = 500


def _outcome(request: dict[str, Any]) -> dict[str, Any]:
    with suppress(OSError):  # another machine of a cluster may lack the folder
        os.chdir(request["folder"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", QlweWarning)
        try:
            with override_limits(**request["limits"]):
                point = {name: _opened(value) for name, value in request["point"].items()}
                columns = measure(_opened(request["kind"]), point)
            # Plain lists and numbers, as a row has once it is read back from its file.
            outcome = json.loads(json.dumps(columns, default=lambda value: value.tolist()))
        except Exception as error:
            cause = "" if isinstance(error, QlweError) else f"{type(error).__name__}: "
            outcome = {"failure": _one_line(f"{cause}{error}")}
    said = dict.fromkeys(str(warning.message) for warning in caught)
    return outcome | {"warnings": _one_line(" | ".join(said))}


@lru_cache(maxsize=8, typed=True)
def _opened(value: Any) -> Any:
    """Bytes are a user's object, which is kept for the rows that follow."""
    return pickle.loads(value) if isinstance(value, bytes) else value


def _one_line(message: str) -> str:
    return " ".join(message.split())[:_LONGEST_MESSAGE]


if __name__ == "__main__":
    serve(library_versions, _outcome)
