"""What the methods' parameters have in common, and how they are read."""

import reprlib
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError

from basepoint.model.errors import InputError, suggestion
from basepoint.model.fields import Frozen, Megawatts, Number
from basepoint.model.fleet import Fleet


def _split(value: Any) -> Any:
    return value.split(",") if isinstance(value, str) else value


Count = Annotated[int, Field(ge=1, le=10**12)]
Probability = Annotated[Number, Field(ge=0, le=1)]
Fraction = Annotated[Number, Field(gt=0, lt=1)]
Factor = Annotated[Number, Field(gt=1, le=1e6)]
Outputs = Annotated[tuple[Megawatts, ...], BeforeValidator(_split)]


class Parameters(Frozen):
    max_iterations: Count | None  # None leaves it to the method
    max_evaluations: Count | None = None

    @classmethod
    def parse(cls, method: str, given: Mapping[str, object]) -> Self:
        """Values may be text, as from a command line. A hyphen in a name is an underscore."""
        try:
            return cls.model_validate({str(k).replace("-", "_"): v for k, v in given.items()})
        except ValidationError as error:
            problems = []
            for each in error.errors():
                name = str(each["loc"][0])
                if each["type"] == "extra_forbidden":
                    hint = suggestion(name, cls.model_fields)
                    problems.append(f"{method} has no parameter {name!r}; {hint}")
                else:
                    wanted = each["msg"].replace("Input should", "it must")
                    found = reprlib.repr(each["input"])
                    problems.append(f"{method}: {name}: found {found}; {wanted}")
            raise InputError("\n".join(problems)) from None

    def objection(self, fleet: Fleet) -> str | None:
        """Why the method, set this way, cannot be used on this fleet."""
        return None


class StartedParameters(Parameters):
    """Those of a method that goes from one point."""

    start: Outputs | None = None  # each unit's MW; by default a random point

    def objection(self, fleet: Fleet) -> str | None:
        if self.start is not None and len(self.start) != len(fleet.units):
            return f"start has {len(self.start)} outputs, and there are {len(fleet.units)} units"
        return None
