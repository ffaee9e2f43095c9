"""Writes out each traced sum whole, and finds the sums that can share gates."""

from collections.abc import Iterator, Sequence

from qlwe_circuits.algebra.modular import is_power_of_two
from qlwe_circuits.algebra.rings import characteristic, scalar_arithmetic
from qlwe_circuits.programs.graph import Node, Step, Sum, needed
from qlwe_circuits.programs.operations.mixed import is_shift

# With fewer terms than this, a row of a matrix is cheaper one term at a time.
_DENSE = 3
# The rows of a matrix share next to no gates if it is this large, with this many zeros an entry.
_LARGE, _SPARSE = 4096, 16


class Row:
    """A sum with its parts written out. It is added up in the register of `start`, if it has one.

    `total` is the number of that register's value so far. The row `is_mixed` if some terms have
    moduli of their own, as in arithmetic on whole numbers.
    """

    __slots__ = ("constant", "is_mixed", "node", "products", "sources", "start", "terms", "total")

    def __init__(self, root: Sum, uses: dict[Node, int], joined: set[Node]) -> None:
        q, constant = root.q, 0
        plus, times = scalar_arithmetic(q)
        terms: dict[Node, int] = {}
        self.products: dict[int, list[tuple[Node, ...]]] = {}
        waiting: list[tuple[int, Node]] = [(1, root)]
        while waiting:
            weight, node = waiting.pop()
            if isinstance(node, Sum) and (node is root or _joins(node, weight, root, uses)):
                joined.add(node)
                constant = plus(constant, times(weight, node.constant))
                for place in range(len(node.terms) - 1, -1, -1):
                    waiting.append((times(weight, node.weights[place]) % q, node.terms[place]))
                if node.factors:
                    self.products.setdefault(1 if weight == 1 else -1, []).append(node.factors)
            else:
                terms[node] = plus(terms.get(node, 0), weight) % q
        if 0 in terms.values():
            terms = {node: weight for node, weight in terms.items() if weight}
        self.node, self.constant, self.terms, self.sources = root, constant % q, terms, [*terms]
        for pairs in self.products.values():
            self.sources += [factor for pair in pairs for factor in pair]
        self.is_mixed = bool([term for term in terms if term.q != q])
        self.start: Node | None = None
        self.total: int | None = None

    def has_multiples(self) -> bool:
        """Whether a weight takes more than a shift and a sign."""
        return not all(is_shift(weight, self.node.q) for weight in self.terms.values())

    def choose_register(self, later: set[Node]) -> None:
        """Start from a term that needs no arithmetic, and best from one not needed `later`."""
        node, plain = self.node, [term for term, weight in self.terms.items() if weight == 1]
        if self.is_mixed:
            # A narrower register can be widened, as long as one instruction makes the whole sum.
            least = node.q if self.products or self.has_multiples() else 0
            plain = sorted((t for t in plain if least <= t.q <= node.q), key=lambda t: -t.q)
        if not plain:
            return
        if node.update and node.terms[0] is plain[0]:
            self.start = plain[0]
        elif node.q == 2 and self.products:  # an AND is erased for free from |0>
            return
        else:
            self.start = next((term for term in plain if term not in later), plain[0])
        del self.terms[self.start]
        self.sources.remove(self.start)


def _joins(node: Sum, weight: int, root: Sum, uses: dict[Node, int]) -> bool:
    is_free = uses[node] == 1 and not node.update and node.section == root.section
    if is_free and node.q != root.q:
        # A multiple of a narrow sum is cheaper than a multiple of each of its terms.
        is_cheap = len(node.terms) == 1 or is_shift(weight, root.q)
        is_valid = is_power_of_two(root.q) and (node.exact or node.q % root.q == 0)
        return is_cheap and is_valid and not node.factors
    return is_free and (not node.factors or weight in (1, characteristic(root.q) - 1))


def _items(outputs: Sequence[Node]) -> list[Row | Step]:
    """The steps and whole sums that the outputs need, in the order written."""
    order, uses = needed(outputs)
    later, joined = set(outputs), set[Node]()
    items: list[Row | Step] = []
    for item in reversed(order):
        if isinstance(item, Step):
            items.append(item)
            later.update(item.operands)
        elif item not in joined:
            items.append(row := Row(item, uses, joined))
            row.choose_register(later)
            later.update(row.sources, [row.start] if row.start else ())
    return items[::-1]


def batches(outputs: Sequence[Node]) -> Iterator[Step | list[Row]]:
    """Neighbouring sums that do not depend on each other, which can then share their gates."""
    batch: list[Row] = []
    made, read, last_kind = set[Node](), set[Node](), None
    ends = set(outputs)
    for item in _items(outputs):
        if isinstance(item, Step):
            if batch:
                yield batch
            yield item
            batch, last_kind = [], None
            continue
        # Outputs are never undone, so they share no instruction with work that is.
        node = item.node
        kind = node.q, node.section, node in ends
        is_apart = kind != last_kind or item.start in made or not made.isdisjoint(item.sources)
        if is_apart or (node.update and item.start in read):
            if batch:
                yield batch
            batch, made, read, last_kind = [], set(), set(), kind
        batch.append(item)
        made.add(node)
        read.update(item.sources)
    if batch:
        yield batch


def matrices(batch: list[Row]) -> Iterator[list[Row]]:
    """Runs of rows that each have a term in common with those before. Sparse runs go row by row."""
    runs: list[tuple[list[Row], set[Node]]] = []
    for row in batch:
        if not (row.has_multiples() if row.is_mixed else len(row.terms) >= _DENSE):
            continue
        if not runs or runs[-1][1].isdisjoint(row.terms):
            runs.append(([], set()))
        runs[-1][0].append(row)
        runs[-1][1].update(row.terms)
    for rows, columns in runs:
        entries = sum(len(row.terms) for row in rows)
        if len(rows) == 1 or len(rows) * len(columns) > max(_LARGE, _SPARSE * entries):
            yield from ([row] for row in rows if len(row.terms) >= _DENSE)
        else:
            yield rows
