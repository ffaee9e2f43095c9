"""An earlier home of `algebra.elimination`'s names."""

from qlwe_circuits.algebra.elimination import Systematic, systematic_form

__all__ = ["Systematic", "systematic_form"]
