"""The points of a sweep, in their order."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from itertools import chain, count, product
from math import prod
from typing import Any

from qlwe_circuits.algebra.arguments import checked_instance
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.report import printable
from qlwe_circuits.errors import InputError
from qlwe_circuits.files import read_bytes
from qlwe_circuits.limits import check_limit
from qlwe_circuits.problems.base import Study, Values, is_built_in
from qlwe_circuits.problems.options import Option, PartOption
from qlwe_circuits.studies.axes import checked, span_size, spans
from qlwe_circuits.studies.digests import digest
from qlwe_circuits.studies.kinds import study_of
from qlwe_circuits.studies.table import FINGERPRINT_DIGITS, column_types
from qlwe_circuits.user_code import python_file, resolved


@dataclass(frozen=True)
class Grid:
    """Every combination of the values in `axes`, on `instance` or else on random matrices.

    A user's Python object stands in `axes` as a label, and `objects` has it by axis and label.
    """

    study: Study
    axes: dict[str, list[Any]]
    instance: Instance | None
    objects: dict[tuple[str, str], object]

    @property
    def kind(self) -> str:
        return self.study.name

    def __len__(self) -> int:
        return prod(map(len, self.axes.values()))

    def __iter__(self) -> Iterator[Values]:
        for values in product(*self.axes.values()):
            yield dict(zip(self.axes, values, strict=True))

    @cached_property
    def fingerprint(self) -> str:
        """The same for two sweeps only if their points are, and the files and code behind those."""
        parts = [axis.name for axis in self.study.axes if isinstance(axis, PartOption)]
        named = chain(*(self.axes[name] for name in parts))
        files = [path for path in named if path is not None and os.path.isfile(path)]
        contents = [sha256(read_bytes(path)).hexdigest() for path in files]
        contents += map(digest, self.objects.values())
        contents += [] if is_built_in(type(self.study)) else [digest(self.study)]
        contents += [self.instance.digest] if self.instance else []
        text = json.dumps([self.kind, self.axes, contents])
        return "sha256:" + sha256(text.encode()).hexdigest()[:FINGERPRINT_DIGITS]


def make_grid(kind: object, given: Values) -> Grid:
    """The grid that a caller describes. Its size is checked before any value is listed."""
    study = study_of(kind)
    known = {axis.name: axis for axis in study.axes}
    given = {name: values for name, values in given.items() if values is not None}
    if (instance := given.pop("instance", None)) is not None:
        given = _on_instance(checked_instance(instance), study, given)
    for name in given:
        if name not in known:
            raise InputError(
                f"a sweep of {study.name} takes no {name}; it takes {', '.join(known)}"
            )
    for name, axis in known.items():
        if name not in given and axis.required:
            other = ", or an `instance`" * (name in "nm")
            raise InputError(f"a sweep of {study.name} needs at least one value of {name}{other}")
    pieces = {name: spans(known[name], values) for name, values in given.items()}
    sizes = {name: sum(map(span_size, each)) for name, each in pieces.items()}
    for name, size in sizes.items():
        if not size:
            raise InputError(f"the list of values of {name} is empty")
    cells = prod(sizes.values()) * len(column_types(study))
    check_limit("table", cells, "the sweep's table, counted in cells,", "take a smaller grid")
    axes = {name: [axis.default] for name, axis in known.items()}
    objects: dict[tuple[str, str], object] = {}
    for name in filter(pieces.__contains__, known):
        values = [checked(known[name], value) for value in chain(*pieces[name])]
        axes[name] = list(dict.fromkeys(_labels(known[name], values, objects)))
    return Grid(study, axes, instance, objects)


def _on_instance(instance: Instance, study: Study, given: Values) -> Values:
    if not {"n", "m", "q"} <= {axis.name for axis in study.axes}:
        raise InputError(f"a sweep of {study.name} makes its own matrix, so it takes no `instance`")
    if fixed := [name for name in "nmq" if name in given]:
        raise InputError(f"the `instance` fixes n, m and q, so leave out {', '.join(fixed)}")
    return given | {name: getattr(instance, name) for name in "nmq"}


def _labels(
    axis: Option, values: list[Any], objects: dict[tuple[str, str], object]
) -> Iterator[Any]:
    """Each value as a table holds it. An object goes into `objects`, under a name of its own."""
    taken = {value for value in values if isinstance(value, str)}
    for value in values:
        if not isinstance(axis, PartOption) or isinstance(value, str):
            if isinstance(axis, PartOption) and python_file(value):
                objects[axis.name, value] = resolved(value)
            yield value
            continue
        names = (getattr(value, key, None) for key in ("name", "label", "__name__"))
        name = next((name for name in names if isinstance(name, str)), type(value).__name__)
        name = printable(name).strip("<>") or "unnamed"
        label = next(t for i in count(1) if (t := name + f" {i}" * (i > 1)) not in taken)
        taken.add(label)
        objects[axis.name, label] = value
        yield label
