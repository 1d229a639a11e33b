"""The outer schemes of `DC`, `Centers`, `Penalty`, `Lagrangian` and `ConicProjection`, and their tools."""
