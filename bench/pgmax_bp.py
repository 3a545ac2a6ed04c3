"""Times PGMax's BP on a UAI model of spins. It runs in an interpreter that has PGMax, not in ours.

Arguments: the file and the tolerance. It prints one JSON object.
"""

import json
import sys
import time
from pathlib import Path

import jax
import numpy as np
from pgmax import fgraph, fgroup, infer, vgroup

from bench.uai import parse_uai

MOST_SWEEPS = 40
# A belief moves by at most a quarter of the change in a logarithm, which is what PGMax reports.
BELIEF_PER_LOG = 0.25


def main() -> None:
    states, factors = parse_uai(Path(sys.argv[1]).read_text())
    fields = np.zeros((len(states), 2))
    for factor in factors:
        if len(factor.scope) == 1:
            fields[factor.scope[0]] += np.log(factor.table)
    pairs = [factor for factor in factors if len(factor.scope) == 2]

    start = time.perf_counter()
    spins = vgroup.NDVarArray(num_states=2, shape=(len(states),))
    graph = fgraph.FactorGraph(variable_groups=spins)
    handles = spins[:]
    graph.add_factors(
        fgroup.PairwiseFactorGroup(
            variables_for_factors=[[handles[v] for v in pair.scope] for pair in pairs],
            log_potential_matrix=np.log([pair.table for pair in pairs]).reshape(-1, 2, 2),
        )
    )
    bp = infer.build_inferer(graph.bp_state, backend="bp")
    arrays = bp.init(evidence_updates={spins: fields})
    build = time.perf_counter() - start

    _, changes = bp.run_with_diffs(arrays, MOST_SWEEPS, damping=0.0, temperature=1.0)
    settled = BELIEF_PER_LOG * np.asarray(changes) <= float(sys.argv[2])
    sweeps = 1 + int(np.flatnonzero(settled)[0])

    inputs = (arrays.log_potentials, arrays.ftov_msgs, arrays.evidence)

    def marginals(*parts: object) -> object:
        initial = infer.BPArrays(*parts)
        final = bp.run(initial, sweeps, damping=0.0, temperature=1.0)
        return infer.get_marginals(bp.get_beliefs(final))[spins]

    start = time.perf_counter()
    compiled = jax.jit(marginals).lower(*inputs).compile()
    compilation = time.perf_counter() - start
    start = time.perf_counter()
    answer = np.asarray(compiled(*inputs))
    seconds = time.perf_counter() - start
    times = {"build": build, "compilation": compilation, "seconds": seconds}
    print(json.dumps({**times, "sweeps": sweeps, "first": answer[:1000].tolist()}))


if __name__ == "__main__":
    main()
