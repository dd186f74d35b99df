"""Times and names, as people read them."""

from transit_env.scenario import Scenario


def start_min(scenario: Scenario) -> int:
    """When a scenario begins, in minutes after midnight."""
    hours, minutes = map(int, scenario.start.split(":"))
    return 60 * hours + minutes


def clock(scenario: Scenario, minutes: float) -> str:
    """The time of day, so many minutes into a scenario."""
    hours, past = divmod(int(start_min(scenario) + minutes), 60)
    return f"{hours % 24:02}:{past:02}"


def station_names(scenario: Scenario) -> list[str]:
    """Each station's name, or else its id."""
    return [station.name or station.id for station in scenario.stations]


def shortened(name: str, most: int = 40) -> str:
    """A name that fits a chart. Both of its ends are kept, since either may tell it apart."""
    name = " ".join(name.split())
    return name if len(name) <= most else f"{name[: most // 2 - 1]}…{name[-(most // 2) :]}"


def counted(number: int, one: str, many: str) -> str:
    """A number with its noun."""
    return f"{number:,} {one if number == 1 else many}"
