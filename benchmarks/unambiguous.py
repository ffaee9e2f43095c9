"""A quantum oracle over Z_2: learn each bit for sure or not at all, and solve for s."""

from dataclasses import dataclass

import numpy as np

import qlwe_circuits as qc


def eliminate(matrix: np.ndarray, values: list, failed: list) -> dict[str, list]:
    n = len(matrix)
    rows = [[qc.Bit(0)] * (n + 1) for _ in range(n)]
    for column, value, bad in zip(matrix.T, values, failed, strict=True):
        new = [~bad if a else qc.Bit(0) for a in column] + [~bad & value]
        for i in range(n):
            lead, take = new[i], new[i] & ~rows[i][i]
            rows[i][i:] = [x ^ (take & y) for x, y in zip(rows[i][i:], new[i:], strict=True)]
            new[i:] = [y ^ (lead & x) for x, y in zip(rows[i][i:], new[i:], strict=True)]
    guess = [qc.Bit(0)] * n
    for i in reversed(range(n)):
        guess[i] = rows[i][n] + sum(rows[i][t] & guess[t] for t in range(i + 1, n))
    return {"guess": guess}


@dataclass(frozen=True)
class Unambiguous:
    """For the amplitude bernoulli:`rate`."""

    rate: float
    name = "unambiguous"

    def build(self, instance: qc.Instance, amplitude: object, goal: object) -> qc.Compiled:
        builder, m = qc.Builder(self.name, 2), instance.m
        word, flags = builder.input("word", m), builder.fresh(m)
        kept, flipped = np.sqrt([1 - self.rate, self.rate])
        for bit, flag in zip(word, flags, strict=True):
            builder.h(bit)
            for _ in range(2):
                builder.ry(np.arccos((kept - flipped) / (kept + flipped)), flag)
                builder.cx(bit, flag)
            builder.h(bit)

        def solve(values: list, failed: list) -> dict[str, list]:
            return eliminate(instance.matrix, values, failed)

        program = qc.Program(solve, {"values": (m, 2), "failed": (m, 2)}).compile()
        after = builder.call(program, values=word, failed=flags)
        return builder.finish(guess=after["guess"], rest=[*after["values"], *after["failed"]])
