"""The two components of a point, which are tied, published and owned apart, and their columns in tables."""

from enum import StrEnum


class Component(StrEnum):
    POSITION = "position"
    HEIGHT = "height"

    @classmethod
    def of_axis(cls, axis: int) -> "Component":
        return cls.POSITION if axis in cls.POSITION.axis_numbers else cls.HEIGHT

    @property
    def axes(self) -> str:
        return "xy" if self is Component.POSITION else "z"

    @property
    def axis_numbers(self) -> list[int]:
        return [0, 1] if self is Component.POSITION else [2]

    @property
    def origin_column(self) -> str:
        return f"{self}_origin"

    @property
    def owner_column(self) -> str:
        return f"{self}_owner_id"

    @property
    def value_columns(self) -> tuple[str, ...]:
        """Its coordinates, and then their deviations."""
        return (*self.axes, *(f"s{axis}" for axis in self.axes))

    @property
    def kept_columns(self) -> tuple[str, ...]:
        """All that a version keeps of it: its values, and the covariance of x and y or the geoid's height h − z."""
        return (*self.value_columns, "sxy" if self is Component.POSITION else "geoid_height")

    @property
    def source_column(self) -> str:
        return f"{self}_source_id"

    @property
    def version_column(self) -> str:
        return f"{self}_version"
