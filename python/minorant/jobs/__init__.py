"""Calls other than `minimize` that are built on the methods."""
