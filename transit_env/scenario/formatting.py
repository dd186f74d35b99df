"""Parts of a scenario in words."""

from transit_env.common.formatting import clock_time
from transit_env.scenario.parts.durations import Duration, Fixed, LogNormal, Uniform, Weighted
from transit_env.scenario.parts.incidents import (
    Incident,
)
from transit_env.scenario.scenario import Scenario

MOST_SITES = 12  # that are named in a sentence


def start_min(scenario: Scenario) -> int:
    """When a scenario begins, in minutes after midnight."""
    hours, minutes = map(int, scenario.start.split(":"))
    return 60 * hours + minutes


def clock(scenario: Scenario, minutes: float) -> str:
    """The time of day, so many minutes into a scenario."""
    return clock_time(int(start_min(scenario) + minutes) % (24 * 60) * 60)


def station_names(scenario: Scenario) -> list[str]:
    """Each station's name, or else its id."""
    return [station.name or station.id for station in scenario.stations]


def describe_incident(incident: Incident, scenario: Scenario) -> str:
    """What happens where, when and for how long."""
    parts = scenario.lines if incident.site_is == "line" else scenario.stations
    names = {part.id: part.name or part.id for part in parts}
    joint = " - " if incident.is_on_track else " and "
    sites = [joint.join(names[part] for part in site) for site in incident.sites]
    if len(sites) > MOST_SITES:
        sites[2:] = [f"one of {len(sites) - 2:,} others"]
    what = incident.in_words(" or ".join(sites))
    start = f"minute {incident.start_min:g}"
    if incident.latest_start_min is not None:
        start = f"some time between {start} and {incident.latest_start_min:g}"
    return f"{what} from {start}, for {_describe_duration(incident.duration)}"


def _describe_duration(duration: Duration) -> str:
    match duration:
        case Fixed():
            return f"{duration.minutes:g} minutes"
        case Uniform():
            return f"{duration.low_min:g} to {duration.high_min:g} minutes"
        case LogNormal():
            return f"a median of {duration.median_min:g} minutes and at most {duration.max_min:g}"
        case Weighted():
            return f"{' or '.join(f'{minutes:g}' for minutes in duration.minutes)} minutes"
