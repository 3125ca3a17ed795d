"""Projects, residuals, the solver, fit stages, statistics and start values."""
