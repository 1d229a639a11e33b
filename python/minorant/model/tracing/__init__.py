"""Turns ordinary Python functions into programs, by calling them with symbols in place of numbers."""

from minorant.model.tracing.refusal import Untraceable
from minorant.model.tracing.trace import Trace, trace

__all__ = ["Trace", "Untraceable", "trace"]
