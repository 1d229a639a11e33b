"""`Problem.solve_many`: one problem, solved for each row of a table of parameters."""

from minorant.batch.result import BatchResult
from minorant.batch.solve import solve_many

__all__ = ["BatchResult", "solve_many"]
