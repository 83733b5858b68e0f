"""The kinds of value that a fleet file is made of."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


class Section(BaseModel):
    """A mapping of the file: unknown keys and non-finite numbers are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, got {str(value).lower()}")
    return value


def _usable_in_ros(name: str) -> str:
    if not (name.isascii() and name.isidentifier() and name[0].isalpha()) or "__" in name:
        raise ValueError(
            f"ROS cannot use the name {name!r}: start with a letter, "
            "then use letters, digits and single underscores"
        )
    return name


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


AnyCase = BeforeValidator(_lower_case)  # for a choice: Annotated[Literal["udp", "topics"], AnyCase]
DERIVED = "derived"  # marks a field that is no key of the file

Number = Annotated[float, BeforeValidator(_not_a_flag)]
Whole = Annotated[int, BeforeValidator(_not_a_flag)]
Positive = Annotated[Number, Field(gt=0, le=1e4)]
NonNegative = Annotated[Number, Field(ge=0, le=1e4)]
Coordinate = Annotated[Number, Field(ge=-1e5, le=1e5)]
Point = tuple[Coordinate, Coordinate]  # x, y in `map`, m
Pose = tuple[Coordinate, Coordinate, Coordinate]  # x, y, yaw
Name = Annotated[str, Field(min_length=1, max_length=64), AfterValidator(_usable_in_ros)]
Label = Annotated[str, Field(min_length=1, max_length=64)]  # free text, never part of a topic
