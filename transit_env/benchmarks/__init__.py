"""The measurements behind `transit-env bench`. Internal. Each returns figures by name."""

__all__: list[str] = []
