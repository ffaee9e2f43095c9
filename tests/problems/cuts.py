"""A problem from outside the package: MaxCut on a random graph, by DQI."""

import numpy as np

import qlwe_circuits as qc


class MaxCut(qc.Problem):
    name = "maxcut"
    options = (
        qc.Option("vertices", int, "the size of the graph", 5),
        qc.Option("density", float, "the chance of an error on each edge", 0.1),
    )
    columns = dict(mean_cut=float, best_cut=int, edges_in_all=int)  # noqa: C408, RUF012

    def experiment(self, vertices, density, seed, aim, error):
        rng = np.random.default_rng(seed)
        chords = [sorted(rng.choice(vertices, 2, replace=False).tolist()) for _ in range(2)]
        edges = [[v, (v + 1) % vertices] for v in range(vertices)] + chords
        checks = [[int(v in edge) for edge in edges] for v in range(vertices)]
        # The minus sign favours x_i = 1, an edge that is cut.
        f = [np.sqrt(1 - density), -np.sqrt(density)]
        cuts = qc.Instance.from_checks(checks, 2)
        part = qc.isis_from_slwe("lookup", [0] * cuts.n, cuts, amplitude=f, aim=aim, error=error)
        return qc.Experiment(part, self.task(edges=edges), postselect="check")

    def result(self, task, run):
        tally = run.tally("check", "solution")
        cuts = [x.bit_count() for (check, x), n in tally.items() if not check for _ in range(n)]
        scores = {"mean_cut": sum(cuts) / len(cuts), "best_cut": max(cuts)}
        return qc.Result(task, run, scores=scores | {"edges_in_all": len(task["edges"])})
