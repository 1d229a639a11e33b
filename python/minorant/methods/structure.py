"""The arguments that `CuttingAngle` and `Partition` share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from minorant.methods.sampling import Sampling, as_vector
from minorant.model.settings import real
from minorant.model.task import Method, Task

STRUCTURES = ("lipschitz", "icar", "star")


@dataclass(frozen=True)
class Structured(Method):
    structure: str = "lipschitz"
    lipschitz: float | None = None
    linear: Sequence[float] | None = None
    local: str | None = "improving"

    def __post_init__(self) -> None:
        if not isinstance(self.structure, str) or self.structure not in STRUCTURES:
            raise ValueError(f"structure must be one of {STRUCTURES}, got {self.structure!r}")
        if not isinstance(self.local, str | None) or self.local not in ("improving", "always", None):
            raise ValueError(f'local must be "improving", "always" or None, got {self.local!r}')
        if self.lipschitz is not None:
            object.__setattr__(self, "lipschitz", real("lipschitz", self.lipschitz))
            if self.structure != "lipschitz":
                raise ValueError(f"lipschitz does not apply to structure={self.structure!r}")
        if self.linear is not None:
            object.__setattr__(self, "linear", as_vector("linear", self.linear))
            if self.structure == "lipschitz":
                raise ValueError('linear applies only to structure="star" or "icar"')

    def _sampling(self, task: Task, algorithm: str) -> Sampling:
        size = len(task.program.bounds)
        if self.linear is not None and len(self.linear) != size:
            raise ValueError(f"linear has {len(self.linear)} numbers, but there are {size} variables")
        if self.structure != "lipschitz":
            self._check_rays(task)
        return Sampling(
            type(self).__name__,
            algorithm,
            self._declared(task.program.maximize),
            self.structure,
            self.lipschitz,
            self.linear or (),
            self.local,
        )

    def _declared(self, maximize: bool) -> str:
        if self.structure == "lipschitz":
            return "" if self.lipschitz is None else f"the declared Lipschitz constant {self.lipschitz:g}"
        subject = "the objective" if self.linear is None else "the objective less the linear term"
        shape = (
            "star-shaped" if self.structure == "star" else f"{'concave' if maximize else 'convex'} along rays"
        )
        return f"the declaration that {subject} is increasing and {shape}"

    def _check_rays(self, task: Task) -> None:
        program, name = task.program, f"structure={self.structure!r}"
        for index, ((lower, upper), is_integer) in enumerate(
            zip(program.bounds, program.integer, strict=True)
        ):
            if program.maximize and lower < 0:
                raise ValueError(f"bounds: maximising with {name} needs x[{index}] >= 0")
            is_rigid = is_integer or lower == upper != 0
            if self.structure == "icar" and task.black_box is not None and is_rigid:
                raise ValueError(
                    f"{name} must call a black box at nearby points of a ray, but x[{index}] is "
                    f"{'an integer' if is_integer else 'fixed'}; declare a Lipschitz constant instead"
                )
