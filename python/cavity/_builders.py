"""Models from the objects of other packages, none of which is imported here."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cavity._errors import InputError, LimitError
from cavity._model import Floats, Model

_LARGEST_EXPONENT = 700


def from_tables(
    factors: Iterable[tuple[Sequence[str], ArrayLike]],
    states: Mapping[str, Sequence[str]] | None = None,
) -> Model:
    """A factor for each pair of variables' names and a table with an axis for each.

    Variables with named `states` come first, and the others as they appear.

    >>> model = cavity.from_tables([(["a"], [1, 3]), (["a", "b"], np.eye(2))])
    >>> cavity.infer(model).marginals["b"]
    array([0.25, 0.75])
    """
    model = Model()
    known = {name: model.add_variable(str(name), own) for name, own in (states or {}).items()}
    for names, table in factors:
        shape = np.shape(table)
        if len(shape) != len(names):
            raise InputError(
                f"the table of {list(names)} needs {len(names)} axes, not {len(shape)}"
            )
        for name, count in zip(names, shape, strict=True):
            if name not in known:
                known[name] = model.add_variable(str(name), count)
        model.add_factor([known[name] for name in names], table)
    return model


def _tables(exponents: Floats, spins: list[int]) -> Floats:
    if not np.isfinite(exponents).all():
        raise InputError("beta, the couplings and the fields must be finite")
    if (np.abs(exponents) > _LARGEST_EXPONENT).any():
        raise LimitError(f"an exponent passes the limit of {_LARGEST_EXPONENT}; lower beta")
    tables: Floats = np.exp(np.outer(exponents, spins))
    return tables


def _spin_model(names: list[str], pairs: ArrayLike, couplings: Floats, fields: ArrayLike) -> Model:
    model = Model()
    for name in names:
        model.add_variable(name, ["-1", "+1"])
    own = np.asarray(fields, dtype=np.float64)
    if own.shape not in ((), (len(names),)):
        raise InputError(f"expected one field, or {len(names)}, found the shape {own.shape}")
    own = np.broadcast_to(own, len(names))
    spins = np.flatnonzero(own)
    model._edit().add_factors(spins.astype(np.uintp).reshape(-1, 1), _tables(own[spins], [-1, 1]))
    scopes = np.ascontiguousarray(pairs, dtype=np.uintp).reshape(-1, 2)
    model._edit().add_factors(scopes, _tables(couplings, [1, -1, -1, 1]))
    return model


def from_couplings(couplings: Any, fields: ArrayLike = 0, *, beta: float = 1) -> Model:
    """Spins with P ~ exp(beta sum J s s + sum H s), in which each pair counts once.

    J is a square array, dense or SciPy sparse: symmetric or triangular, with a zero diagonal.

    >>> pair = cavity.from_couplings([[0, 1], [1, 0]], beta=0.5)
    >>> bool(np.isclose(cavity.infer(pair).log_z, np.log(4 * np.cosh(0.5))))
    True
    """
    is_sparse = hasattr(couplings, "tocsr")
    matrix = couplings.tocsr() if is_sparse else np.asarray(couplings, dtype=np.float64)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the couplings must be a square matrix, not of the shape {matrix.shape}")
    rows, columns = matrix.nonzero()
    if (rows == columns).any():
        raise InputError("the diagonal of the couplings must be zero; give fields apart")

    def entries(first: Any, second: Any) -> Floats:
        return np.asarray(matrix[first, second] if len(first) else [], dtype=np.float64).ravel()

    if (rows < columns).any() and (rows > columns).any():
        if not np.allclose(
            entries(rows, columns), entries(columns, rows), 1e-12, 0, equal_nan=True
        ):
            raise InputError("the couplings must be symmetric or triangular")
        rows, columns = rows[rows < columns], columns[rows < columns]
    names = [str(spin) for spin in range(matrix.shape[0])]
    return _spin_model(names, np.stack([rows, columns], 1), beta * entries(rows, columns), fields)


def from_networkx(
    graph: Any, *, beta: float = 1, weight: str = "weight", field: str = "field"
) -> Model:
    """Spins on an undirected graph, as in `from_couplings`, named by `str` of their nodes.

    `weight` and `field` name the attributes that hold J and H, which default to 1 and 0.

    >>> import networkx
    >>> cavity.from_networkx(networkx.petersen_graph(), beta=0.3)
    <cavity.Model: 10 variables, 15 factors>
    """
    if graph.is_directed():
        raise InputError("the graph must be undirected")
    positions = {node: position for position, node in enumerate(graph)}
    edges = list(graph.edges(data=weight, default=1))
    return _spin_model(
        [str(node) for node in graph],
        [(positions[first], positions[second]) for first, second, _ in edges],
        beta * np.array([coupling for _, _, coupling in edges], dtype=np.float64),
        [value for _, value in graph.nodes(data=field, default=0)],
    )


def from_pgmpy(network: Any) -> Model:
    """A discrete Bayesian network, Markov network or factor graph of pgmpy, with its names."""
    if hasattr(network, "get_cpds"):
        network.check_model()
        if not all(hasattr(cpd, "to_factor") for cpd in network.get_cpds()):
            raise InputError("only a network of discrete tables can be solved")
        factors = [cpd.to_factor() for cpd in network.get_cpds()]
    else:
        factors = network.get_factors()
    states = {name: own for factor in factors for name, own in factor.state_names.items()}

    def aligned(factor: Any) -> Any:
        """Two factors may list one variable's states in different orders."""
        own = factor.state_names
        axes = [[own[name].index(state) for state in states[name]] for name in factor.variables]
        return np.asarray(factor.values)[np.ix_(*axes)]

    in_order = {node: states[node] for node in network.nodes() if node in states}
    return from_tables([(factor.variables, aligned(factor)) for factor in factors], in_order)
