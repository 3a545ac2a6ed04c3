"""The public models in a folder `shared` beside the project. Skipped where it is absent."""

import gzip
from pathlib import Path

import numpy as np
import pyagrum
import pytest

import cavity

MODELS = Path(__file__).parents[3] / "shared" / "models"
pytestmark = pytest.mark.skipif(not MODELS.is_dir(), reason="no folder of public models")

REFUSED = {
    "bif/agrum-BIFReader_file3.bif": "expected 12 entries, found 10",
    "bif/agrum-carpo.bif": "noisy-MAX",
    "alist/nonbinary-16-8-gf64.alist": "non-binary",
}
# pyAgrum cannot read the first, and needs minutes for the others. The benchmark compares them.
BEYOND_THE_PEER = {"child.bif.gz", "link.bif.gz", "munin1.bif.gz"}


def files(*patterns):
    names = (str(path.relative_to(MODELS)) for pattern in patterns for path in MODELS.glob(pattern))
    return sorted(set(names) - set(REFUSED))


def assert_same(first, second, tolerance):
    assert sorted(first.keys()) == sorted(second.keys())
    for name in first.keys():  # noqa: SIM118 - marginals iterate over their arrays.
        np.testing.assert_allclose(first[name], second[name], rtol=0, atol=tolerance, err_msg=name)


def marginals_by_peer(path, evidence):
    network = pyagrum.loadBN(str(path))
    for name in network.names():
        network.cpt(name).normalizeAsCPT()
    engine = pyagrum.LazyPropagation(network)
    engine.setEvidence(evidence)
    return {name: engine.posterior(name).toarray() for name in network.names()}


@pytest.mark.parametrize(("name", "cause"), REFUSED.items())
def test_what_is_incomplete_is_refused_with_its_cause(name, cause):
    with pytest.raises(cavity.InputError, match=cause):
        cavity.read(MODELS / name)


@pytest.mark.parametrize(
    "name",
    [
        name
        for name in files("bif/*", "net/*", "xmlbif/*")
        if Path(name).name not in BEYOND_THE_PEER
    ],
)
def test_networks_agree_with_pyagrum(name, tmp_path):
    data = (MODELS / name).read_bytes()
    plain = tmp_path / Path(name.removesuffix(".gz").replace(".xml", ".bifxml")).name
    plain.write_bytes(gzip.decompress(data) if name.endswith(".gz") else data)
    model, evidence = cavity.read(MODELS / name), {}
    for variable in model.variables[:-4:-1]:
        ours = cavity.infer(model, evidence, method="exact").marginals
        assert_same(ours, marginals_by_peer(plain, evidence), 1e-6)
        evidence[variable] = int(ours[variable].argmax())


@pytest.mark.parametrize(
    ("first", "second"),
    [("bif/alarm.bif.gz", "net/bnlearn-alarm.net"), ("bif/asia.bif.gz", "bif/bcause-asia.bif")],
)
def test_one_network_is_the_same_in_two_dialects(first, second):
    assert_same(
        *(cavity.infer(cavity.read(MODELS / name)).marginals for name in (first, second)), 1e-12
    )


@pytest.mark.parametrize("name", files("fg/*.fg"))
def test_factor_graphs_have_the_given_answers(name):
    rows = cavity.compare(
        cavity.read(MODELS / name), methods=["exact"], reference=MODELS / f"{name}.MAR"
    )
    assert rows["exact"].max_error < 1e-9


@pytest.mark.parametrize("name", files("ising/*"))
def test_edge_lists_have_their_couplings(name):
    is_gset = "gset" in name
    rows = np.loadtxt(MODELS / name, skiprows=int(is_gset))
    model = cavity.read(MODELS / name)
    assert len(model.variables) == (
        np.loadtxt(MODELS / name, max_rows=1)[0] if is_gset else rows[:, :2].max()
    )
    found = [np.log(model.table(factor).flat[-1]) for factor in range(model.factor_count)]
    np.testing.assert_allclose(found, rows[:, 2], atol=1e-12)


@pytest.mark.parametrize("name", files("alist/*"))
def test_codes_have_the_rows_of_their_files(name):
    code = cavity.read(MODELS / name)
    lines = [line for line in (MODELS / name).read_text().splitlines() if line.strip()]
    assert [len(code.variables), code.factor_count] == [int(size) for size in lines[0].split()]
    for check, line in enumerate(lines[-code.factor_count :]):
        assert set(code.scope(check)) == {int(bit) - 1 for bit in line.split()} - {-1}
