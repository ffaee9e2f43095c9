"""The options of a step, and the objects that they name."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qlwe_circuits.errors import InputError
from qlwe_circuits.lattice.amplitudes import Amplitude
from qlwe_circuits.lattice.instance import Instance, checked_vector
from qlwe_circuits.lattice.modular import Vector
from qlwe_circuits.reductions.catalogue import chosen_amplitude
from qlwe_circuits.reductions.routes import Route, as_route
from qlwe_circuits.solvers.base import Solver


@dataclass(frozen=True)
class Request:
    """Each object is made once, on first use, so a step pays only for what it needs."""

    instance: Instance
    secret: Any = None
    amplitude: Any = None
    solver: Any = None
    oracle: Any = None
    syndrome: Any = None
    literal: bool = False
    amplify: bool = False

    @cached_property
    def checked_secret(self) -> Vector:
        if self.secret is None:
            raise InputError("this step prepares the state of one secret; give the secret")
        return checked_vector(self.secret, self.instance.n, self.instance.q, "the secret")

    @cached_property
    def noise(self) -> Amplitude:
        spec = "binary" if self.amplitude is None else self.amplitude
        return chosen_amplitude(spec, self.instance)

    @cached_property
    def route(self) -> Route:
        return as_route(self.solver, self.instance, self.noise)

    @property
    def in_place_solver(self) -> Solver:
        if self.route.solver is None:
            raise InputError(
                f"the {self.route.name} solver has no in-place solver and extractor to compile; "
                "choose heralded or recursive"
            )
        return self.route.solver
