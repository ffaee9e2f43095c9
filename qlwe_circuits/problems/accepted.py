"""The vectors that a run of the forward reduction measured."""

import numpy as np

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.readout import Readout
from qlwe_circuits.backends.runs import Run


def accepted_words(run: Run, readout: Readout) -> tuple[IntArray, IntArray]:
    """The vectors that accepted shots hold, and how many shots hold each."""
    tally = run.tally("check", "solution")
    shots = {value: count for (check, value), count in tally.items() if not check}
    words, is_word = readout.words(np.array(list(shots), object))
    return words[is_word], np.array(list(shots.values()), dtype=np.int64)[is_word]
