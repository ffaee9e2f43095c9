"""The paper's states in plain numpy. A vector v has the index sum v_i q^i."""

import json
from functools import reduce
from pathlib import Path

import numpy as np

from tests.simulate import pack

FORWARD_CASES = json.loads((Path(__file__).parent / "data" / "forward.json").read_text())["cases"]
HAMMING = [
    [1, 0, 0, 0, 1, 1, 0],
    [0, 1, 0, 0, 1, 0, 1],
    [0, 0, 1, 0, 0, 1, 1],
    [0, 0, 0, 1, 1, 1, 1],
]


def vectors(length, q):
    return np.array([[i // q**j % q for j in range(length)] for i in range(q**length)])


def index(vector, q):
    return np.asarray(vector) % q @ q ** np.arange(np.shape(vector)[-1])


def signed(values, q):
    return (np.asarray(values) + q // 2) % q - q // 2


def unit(values):
    return np.asarray(values) / np.linalg.norm(values)


def random_unit(size, seed):
    return unit(np.random.default_rng(seed).normal(size=(size, 2)) @ [1, 1j])


def one_coordinate(spec, q):
    """f for an amplitude SPEC."""
    name, _, number = spec.partition(":")
    e, number = signed(np.arange(q), q), float(number or 0)
    if name == "gaussian":
        return unit(np.exp(-np.pi * e**2 / number**2 / 2))
    if name == "bernoulli":
        return np.sqrt(np.where(e == 0, 1 - number, number / (q - 1)))
    flat = unit(1.0 * (np.arange(q) < 2 if name == "binary" else abs(e) <= number))
    return flat if name == "uniform" else np.fft.fft(flat, norm="ortho")


def product(factors):
    return reduce(np.kron, reversed(factors))


def full(spec, q, m):
    return product([one_coordinate(spec, q)] * m)


def transform(f, q, m):
    return np.fft.ifftn(np.reshape(f, (q,) * m), norm="ortho").ravel()


def psi(matrix, q, f, secret):
    return f[index(vectors(np.shape(matrix)[1], q) - np.dot(secret, matrix), q)]


def optimal_success(matrix, q, f):
    """The pretty good measurement's success, from the Gram matrix."""
    states = np.array([psi(matrix, q, f, s) for s in vectors(len(matrix), q)])
    return (np.linalg.svd(states, compute_uv=False).sum() / len(states)) ** 2


def word_state(values, q, m):
    """A vector over Z_q^m in the form that `simulate.run` takes and gives."""
    return {(pack(v, q),): a for v, a in zip(vectors(m, q), values, strict=True) if abs(a) > 1e-12}


def window_state(values, q, windows):
    """The same, with each coordinate held in its window."""
    starts = np.cumsum([0, *(bits for _, bits in windows)])[:-1]
    held = (vectors(len(windows), q) - [offset for offset, _ in windows]) % q
    return {
        (int(v @ (1 << starts)),): a for v, a in zip(held, values, strict=True) if abs(a) > 1e-12
    }
