"""Marginals and ln Z of discrete graphical models: belief propagation, corrected for loops.

>>> result = cavity.infer(cavity.read("examples/garden.bif"), {"grass": "wet"})
>>> result.marginals["rain"].round(2)
array([0.47, 0.53])
"""

from importlib.metadata import version as _version

from cavity._builders import from_couplings, from_networkx, from_pgmpy, from_tables
from cavity._compare import Comparison, compare
from cavity._decode import Decoded, decode, from_parity_checks
from cavity._errors import CavityWarning, Error, InputError, LimitError, ZeroProbabilityError
from cavity._infer import CompiledModel, compile, infer, info
from cavity._model import Model, generate, read
from cavity._plots import plot_comparison, plot_marginals
from cavity._result import Marginals, Result, Spins

__version__ = _version("cavity")

__all__ = [
    "CavityWarning",
    "Comparison",
    "CompiledModel",
    "Decoded",
    "Error",
    "InputError",
    "LimitError",
    "Marginals",
    "Model",
    "Result",
    "Spins",
    "ZeroProbabilityError",
    "compare",
    "compile",
    "decode",
    "from_couplings",
    "from_networkx",
    "from_parity_checks",
    "from_pgmpy",
    "from_tables",
    "generate",
    "infer",
    "info",
    "plot_comparison",
    "plot_marginals",
    "read",
]
