"""An environment's render mode."""

from transit_env.common.arrays import Array
from transit_env.common.formatting import shortened
from transit_env.envs.frames.picture import Camera
from transit_env.envs.frames.settings import Settings
from transit_env.envs.frames.snapshot import Snapshot
from transit_env.episode import Episode, OperatorView
from transit_env.episode.actions import Action
from transit_env.scenario.formatting import station_names


class Screen:
    """Keeps the last action, to show with the state that it led to."""

    def __init__(self, mode: str) -> None:
        self._mode = mode
        self._settings: Settings | None = None
        self._camera: Camera | None = None

    def __reduce__(self) -> tuple[type["Screen"], tuple[str], dict[str, Settings | None]]:
        """A copy of an environment sets up its own camera, which cannot be pickled."""
        return Screen, (self._mode,), {"_settings": self._settings}

    def clear(self) -> None:
        """Begin an episode."""
        self._settings = None

    def note(self, view: OperatorView, action: Action) -> None:
        """Take note of an action that is about to be played."""
        self._settings = Settings.of(view, action)

    def show(self, episode: Episode) -> Array | str:
        """The frame."""
        if self._mode == "ansi":
            return _as_text(episode, self._settings)
        self._camera = self._camera or Camera(episode)
        return self._camera.shoot(episode, self._settings)


def _as_text(episode: Episode, settings: Settings | None) -> str:
    """The `ansi` frame: the time, the incidents, the longest queues and the last action."""
    now, names = Snapshot.of(episode), station_names(episode.view.scenario)
    lines, waiting = [now.heading, now.totals(), *now.incidents], now.crowds.waiting
    for station in now.busiest():
        bar = "#" * round(30 * waiting[station] / waiting.max())
        lines.append(f"  {shortened(names[station], 30):<30} {waiting[station]:>7,} {bar}")
    return "\n".join([*lines, *(settings.lines() if settings else ()), ""])
