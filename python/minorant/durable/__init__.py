"""Searches and batches that outlast a process or a machine."""

from minorant.durable.search import solve_durably

__all__ = ["solve_durably"]
