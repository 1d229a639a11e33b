"""The methods that `method=` accepts."""

from minorant.methods.cover import Cover

__all__ = [
    "Cover",
]
