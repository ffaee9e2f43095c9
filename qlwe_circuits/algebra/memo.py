"""A cache for slow functions of a large matrix, which a search for an error budget repeats."""

from collections.abc import Callable, Hashable
from hashlib import sha256
from typing import Any, TypeVar, cast

import numpy as np

from qlwe_circuits.algebra.sparse import Matrix, is_sparse
from qlwe_circuits.limits import active_limits

Result = TypeVar("Result")

# A smaller matrix is quick anyway. A result keeps its matrix alive, so their total size is capped.
_LEAST_ENTRIES, _MOST_ENTRIES, _MOST_RESULTS = 1 << 14, 1 << 25, 32

_results: dict[Hashable, tuple[Any, int]] = {}  # the least recently used first


def remembered(compute: Callable[[], Result], matrix: Matrix, *others: Hashable) -> Result:
    """`compute()`, or its recent result for an equal matrix, `others` and limits."""
    if not _LEAST_ENTRIES <= matrix.size <= _MOST_ENTRIES // 4:
        return compute()
    arrays = (matrix.data, matrix.indices, matrix.indptr) if is_sparse(matrix) else (matrix,)
    digests = tuple(sha256(np.ascontiguousarray(array).data).digest() for array in arrays)
    key = digests, matrix.shape, others, tuple(active_limits().values())
    found = _results.pop(key, None) or (compute(), matrix.size)
    _results[key] = found
    total = 0
    for age, (old, (_, size)) in enumerate(reversed(list(_results.items()))):
        if (total := total + size) > _MOST_ENTRIES or age >= _MOST_RESULTS:
            _results.pop(old, None)
    return cast(Result, found[0])
