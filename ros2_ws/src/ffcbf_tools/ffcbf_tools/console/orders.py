"""What a page may ask for, as JSON."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, TypeAdapter

MAX_AGE = 2.0  # s; an order that was given on an older picture, or was held up, is refused


class _Order(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True)

    seen: FiniteFloat  # `time` of the picture that the operator had in view


class FleetOrder(_Order):
    do: Literal["start", "reset", "home"]


class GoneOrder(_Order):
    do: Literal["gone"]
    name: str


class GoalOrder(_Order):
    do: Literal["goal"]
    name: str
    x: FiniteFloat
    y: FiniteFloat
    yaw: FiniteFloat | None = None


class RecordOrder(_Order):
    do: Literal["record"]
    on: bool


Order = FleetOrder | GoneOrder | GoalOrder | RecordOrder
_ORDERS: TypeAdapter[Order] = TypeAdapter(Annotated[Order, Field(discriminator="do")])


def parse_order(text: str) -> Order:
    """Raises ValueError for text that is no order."""
    return _ORDERS.validate_json(text)
