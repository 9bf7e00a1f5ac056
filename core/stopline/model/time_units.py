"""The units in which a plant may state its times and rates."""

from typing import Literal

TimeUnit = Literal["second", "minute", "hour", "day"]

SECONDS: dict[TimeUnit, float] = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}
