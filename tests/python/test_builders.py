import itertools

import networkx
import numpy as np
import pytest
import scipy.sparse

import cavity


def test_each_form_of_the_couplings_gives_the_brute_force_answer():
    random = np.random.default_rng(1)
    upper = np.triu(random.normal(size=(6, 6)) * (random.random((6, 6)) < 0.7), 1)
    fields = random.normal(size=6)
    spins = np.array(list(itertools.product([-1, 1], repeat=6)))
    weights = np.exp(0.7 * np.einsum("ki,ij,kj->k", spins, upper, spins) + spins @ fields)
    graph = networkx.from_numpy_array(upper + upper.T)
    networkx.set_node_attributes(graph, dict(enumerate(fields)), "field")
    forms = [
        upper,
        upper.T,
        upper + upper.T,
        scipy.sparse.coo_array(upper + upper.T),
        scipy.sparse.csc_matrix(upper),
    ]
    models = [cavity.from_couplings(form, fields, beta=0.7) for form in forms]
    for model in [*models, cavity.from_networkx(graph, beta=0.7)]:
        result = cavity.infer(model, spins=True)
        assert result.log_z == pytest.approx(np.log(weights.sum()), abs=1e-12)
        np.testing.assert_allclose(result.spins.magnetisations, weights @ spins / weights.sum())
    assert cavity.from_couplings(scipy.sparse.csr_array((3, 3))).factor_count == 0


def test_what_could_be_misread_is_refused():
    with pytest.raises(ValueError, match="symmetric or triangular"):
        cavity.from_couplings([[0, 1], [2, 0]])
    with pytest.raises(ValueError, match="diagonal"):
        cavity.from_couplings(np.ones((2, 2)))
    with pytest.raises(ValueError, match=r"shape \(3, 2\)"):
        cavity.from_tables([(["a", "b"], np.ones((2, 3))), (["a", "b"], np.ones((3, 2)))])
    with pytest.raises(ValueError, match="only 0 and 1"):
        cavity.from_parity_checks([[1, 2]])


def test_a_table_keeps_its_axes_whatever_its_layout():
    table = np.arange(1.0, 7).reshape(2, 3).T
    result = cavity.infer(cavity.from_tables([(["a", "b"], table)]), factor_marginals=True)
    np.testing.assert_allclose(result.factor_marginals[0], table / table.sum())


def test_a_batch_of_frames_is_each_frame_alone():
    code = cavity.from_parity_checks(scipy.sparse.csr_array([[1, 1, 1, 0], [0, 1, 1, 1]]))
    llrs = np.random.default_rng(1).normal(size=(4, 9)).T
    together = cavity.decode(code, llrs)
    np.testing.assert_array_equal(
        together.posteriors, [cavity.decode(code, row).posteriors for row in llrs]
    )
    assert together.valid.shape == (9,)


@pytest.mark.filterwarnings("ignore")
def test_a_pgmpy_network_gives_the_answer_of_its_file():
    network = pytest.importorskip("pgmpy.readwrite").BIFReader("examples/garden.bif").get_model()
    ours, theirs = (
        cavity.infer(model, {"grass": "wet"}).marginals["rain"]
        for model in (cavity.read("examples/garden.bif"), cavity.from_pgmpy(network))
    )
    np.testing.assert_allclose(ours, theirs)
