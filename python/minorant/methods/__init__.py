"""The methods that `method=` accepts."""

from typing import TYPE_CHECKING

from minorant._lazy import exports
from minorant.methods.cover import Cover

if TYPE_CHECKING:
    from minorant.methods.centers import Centers
    from minorant.methods.conic import ConicProjection
    from minorant.methods.cutting_angle import CuttingAngle
    from minorant.methods.dc import DC
    from minorant.methods.lagrangian import Lagrangian
    from minorant.methods.partition import Partition
    from minorant.methods.penalty import Penalty
    from minorant.methods.simplicial import Simplicial
    from minorant.methods.tangent import Tangent
else:
    __getattr__, __dir__ = exports(
        __name__,
        {
            "CuttingAngle": "minorant.methods.cutting_angle",
            "Partition": "minorant.methods.partition",
            "Simplicial": "minorant.methods.simplicial",
            "Tangent": "minorant.methods.tangent",
            "DC": "minorant.methods.dc",
            "Centers": "minorant.methods.centers",
            "Penalty": "minorant.methods.penalty",
            "Lagrangian": "minorant.methods.lagrangian",
            "ConicProjection": "minorant.methods.conic",
        },
    )

__all__ = [
    "DC",
    "Centers",
    "ConicProjection",
    "Cover",
    "CuttingAngle",
    "Lagrangian",
    "Partition",
    "Penalty",
    "Simplicial",
    "Tangent",
]
