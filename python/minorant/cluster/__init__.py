"""Spreads work over a Dask cluster: a batch by its rows, and one search by its regions."""

from minorant.cluster.farm import Farm
from minorant.cluster.regions import spread_regions
from minorant.cluster.rows import spread_rows

__all__ = ["Farm", "spread_regions", "spread_rows"]
