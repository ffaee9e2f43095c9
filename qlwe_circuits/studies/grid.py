"""The points of a sweep, in their order."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from itertools import chain, product
from math import prod
from typing import Any

from qlwe_circuits.algebra.arguments import one_of
from qlwe_circuits.errors import InputError
from qlwe_circuits.files import read_bytes
from qlwe_circuits.limits import check_limit
from qlwe_circuits.studies.axes import AXES, span_size, spans
from qlwe_circuits.studies.kinds import KINDS, REQUIRED, Values
from qlwe_circuits.studies.table import FINGERPRINT_DIGITS, column_types


@dataclass(frozen=True)
class Grid:
    """Every combination of the values in `axes`."""

    kind: str
    axes: dict[str, list[Any]]

    def __len__(self) -> int:
        return prod(map(len, self.axes.values()))

    def __iter__(self) -> Iterator[Values]:
        for values in product(*self.axes.values()):
            yield dict(zip(self.axes, values, strict=True))

    @cached_property
    def fingerprint(self) -> str:
        """The same for two sweeps only if their points are, and the files that those name."""
        named = chain(*(self.axes.get(name, ()) for name in ("amplitude", "solver", "oracle")))
        files = [path for path in named if path is not None and os.path.isfile(path)]
        contents = [sha256(read_bytes(path)).hexdigest() for path in files]
        text = json.dumps([self.kind, self.axes, contents])
        return "sha256:" + sha256(text.encode()).hexdigest()[:FINGERPRINT_DIGITS]


def make_grid(kind: str, given: Values) -> Grid:
    """The grid that a caller describes. Its size is checked before any value is listed."""
    kind = one_of(kind, KINDS, "kind of sweep")
    defaults = KINDS[kind].axes
    names = [name for name in AXES if name in defaults]
    given = {name: values for name, values in given.items() if values is not None}
    for name in given:
        if name not in names:
            raise InputError(f"a sweep of {kind} takes no {name}; it takes {', '.join(names)}")
    for name in names:
        if name not in given and defaults[name] is REQUIRED:
            raise InputError(f"a sweep of {kind} needs at least one value of {name}")
    pieces = {name: spans(name, values) for name, values in given.items()}
    sizes = {name: sum(map(span_size, each)) for name, each in pieces.items()}
    for name, size in sizes.items():
        if not size:
            raise InputError(f"the list of values of {name} is empty")
    cells = prod(sizes.values()) * len(column_types(kind))
    check_limit("table", cells, "the sweep's table, counted in cells,", "take a smaller grid")
    axes = {name: [defaults[name]] for name in names}
    for name, each in pieces.items():
        axes[name] = list(dict.fromkeys(map(AXES[name].check, chain(*each))))
    return Grid(kind, axes)
