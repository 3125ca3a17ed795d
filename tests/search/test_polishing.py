"""Polishing many starts in one batch ends where polishing each alone does."""

import pytest
from support import synthetic

import immit
from immit.fitting.search.polishing import polish, polish_all
from immit.fitting.search.starts import search_objective

CIRCUIT, TRUE = "R0-p(R1,CPE1)-p(R2,C2)", [10, 300, 1e-7, 0.9, 2000, 1e-4]


@pytest.mark.parametrize("ceiling", [1.0, 0.85])
def test_a_batch_agrees_with_minpack(ceiling):
    projects = [immit.project(synthetic(CIRCUIT, TRUE, noise=0.01, seed=seed), CIRCUIT) for seed in range(6)]
    projects = [project.with_parameter("CPE1.n", upper=ceiling) for project in projects]
    start = {name: of.value for name, of in projects[0].parameters.items()}
    start |= {name: 0.8 * value for name, value in zip(projects[0].model.names, TRUE, strict=True)}
    starts = [(search_objective(project), start) for project in projects]
    for (objective, _), together in zip(starts, polish_all(starts, None), strict=True):
        alone = polish(objective, start, None)
        assert pytest.approx(alone.S, rel=1e-5) == together.S
        assert together.values == pytest.approx(alone.values, rel=1e-3)
        assert together.sd == pytest.approx(alone.sd, rel=1e-2)
