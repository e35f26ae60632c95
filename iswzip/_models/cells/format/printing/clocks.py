"""Times since 1970, and their fields in the Gregorian calendar."""

from ctypes import c_int64

from ....._jit.refs import Ref
from ....._jit.steps import step
from ..codes import (
    DAY,
    FRACTION,
    HOUR,
    MINUTE,
    MONTH,
    MONTH_NAME,
    SECOND,
    SHORT_YEAR,
    WHOLE_SECOND,
    YEAR,
)
from .decimals import power_of_ten

# Each month's name in three bytes, the first lowest.
MONTH_NAMES = tuple(
    int.from_bytes(name, "little")
    for name in b"Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()
)
DAY_SECONDS = 86400
# The calendar repeats every 400 years. Counted from March, a leap day is the last of its year.
ERA_DAYS, MARCH_OF_YEAR_0 = 146097, 719468  # the second is in days before 1970

Clock = c_int64 * (FRACTION + 1)  # a date and time, by field


@step
def set_clock(clock: Ref, value: int, places: int) -> None:
    """Split a time since 1970 into the fields of the Gregorian calendar."""
    second = power_of_ten(places)
    minutes, clock[SECOND] = value // (60 * second), value % (60 * second)
    clock[WHOLE_SECOND], clock[FRACTION] = clock[SECOND] // second, clock[SECOND] % second
    days, clock[HOUR], clock[MINUTE] = minutes // 1440, minutes % 1440 // 60, minutes % 60
    era, day = (days + MARCH_OF_YEAR_0) // ERA_DAYS, (days + MARCH_OF_YEAR_0) % ERA_DAYS
    year = (day - day // 1460 + day // 36524 - day // (ERA_DAYS - 1)) // 365
    day -= 365 * year + year // 4 - year // 100
    month = (5 * day + 2) // 153  # from March on, five months have 153 days
    clock[DAY] = day - (153 * month + 2) // 5 + 1
    clock[MONTH] = clock[MONTH_NAME] = (month + 2) % 12 + 1
    clock[YEAR] = 400 * era + year + (month >= 10)
    clock[SHORT_YEAR] = clock[YEAR] % 100
