"""Facility location, clustering and expected minima: Norkin and Onischenko's method."""

from minorant.location.centres import locate
from minorant.location.costs import Saturating
from minorant.location.expected import minimize_expected

__all__ = ["Saturating", "locate", "minimize_expected"]
