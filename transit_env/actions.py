"""The four levers: their space, and the way from an action to the engine's controls."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from transit_env.errors import InputError, unknown
from transit_env.simulation.engine import Controls
from transit_env.simulation.layout import Bounds, Layout
from transit_env.simulation.world import NONE, Array

__all__ = ["LEVERS", "Action"]

LEVERS = ("reroute", "reallocate", "flow_control", "guidance")

Action = dict[str, Any]


def check_levers(levers: Iterable[str] | None) -> tuple[str, ...]:
    """The named levers in their usual order; all of them for None."""
    named = LEVERS if levers is None else [levers] if isinstance(levers, str) else list(levers)
    for lever in named:
        if lever not in LEVERS:
            raise InputError(unknown("lever", lever, LEVERS))
    if not named:
        raise InputError(f"levers is empty; name at least one of {', '.join(LEVERS)}")
    return tuple(lever for lever in LEVERS if lever in named)


def action_space(bounds: Bounds, levers: tuple[str, ...] = LEVERS) -> spaces.Dict:
    """The space of the levers. A part with nothing to set keeps one slot, which does nothing."""
    orders = np.full((max(bounds.spare_buses, 1), bounds.stops_ahead), bounds.bridge_stops + 1)
    parts: dict[str, spaces.Space[Any]] = {
        "reroute": spaces.Dict(
            detours=spaces.MultiBinary(bounds.detours), bus_stops=spaces.MultiDiscrete(orders)
        ),
        "reallocate": spaces.MultiDiscrete(bounds.fleets + 1),
        "flow_control": spaces.MultiDiscrete(bounds.gates + 1),
        "guidance": spaces.Dict(
            shares=spaces.Box(0, 1, (bounds.guided_trips, bounds.itineraries), np.float32),
            delay_steps=spaces.MultiDiscrete(np.full(bounds.guided_trips, bounds.delay_steps + 1)),
        ),
    }
    return spaces.Dict([(lever, parts[lever]) for lever in levers])


def standing_action(standing: Controls, layout: Layout, bounds: Bounds) -> Action:
    """The action that leaves all as it would be without an operator."""
    fleets = np.append(standing.fleets, 0)[layout.line_numbers]
    return {
        "reroute": {
            "detours": np.zeros(bounds.detours, np.int8),
            "bus_stops": np.zeros((max(bounds.spare_buses, 1), bounds.stops_ahead), np.int64),
        },
        "reallocate": np.minimum(fleets, bounds.fleets).astype(np.int64),
        "flow_control": np.minimum(standing.gate_quotas[layout.stations], bounds.gates).astype(
            np.int64
        ),
        "guidance": {"shares": standing.shares, "delay_steps": standing.delays.astype(np.int64)},
    }


def to_controls(
    action: Action, levers: tuple[str, ...], standing: Controls, layout: Layout, bounds: Bounds
) -> Controls:
    """Check the action's `levers`, and write them over the `standing` controls."""
    _check_keys(action, "action", required=levers, allowed=LEVERS)
    if "reroute" in levers:
        _set_reroute(action["reroute"], standing, layout, bounds)
    if "reallocate" in levers:
        fleets = _checked(action["reallocate"], "reallocate", bounds.fleets.shape, bounds.fleets)
        standing.fleets[standing.dealing_order] = fleets[layout.line_numbers != NONE]
    if "flow_control" in levers:
        quotas = _checked(action["flow_control"], "flow_control", bounds.gates.shape, bounds.gates)
        standing.gate_quotas[layout.stations] = np.minimum(
            quotas, standing.gate_quotas[layout.stations]
        )
    if "guidance" in levers:
        _set_guidance(action["guidance"], standing, bounds)
    return standing


def _set_reroute(reroute: Any, controls: Controls, layout: Layout, bounds: Bounds) -> None:
    _check_keys(reroute, "reroute", ("detours", "bus_stops"), ("detours", "bus_stops"))
    detours = _checked(reroute["detours"], "reroute.detours", (bounds.detours,), 1)
    controls.detours[layout.detour_numbers] = detours[: len(layout.detours)]
    shape = max(bounds.spare_buses, 1), bounds.stops_ahead
    stops = _checked(reroute["bus_stops"], "reroute.bus_stops", shape, bounds.bridge_stops)
    controls.orders[:] = np.append(NONE, layout.bridge_stops)[stops[: bounds.spare_buses]]


def _set_guidance(guidance: Any, controls: Controls, bounds: Bounds) -> None:
    _check_keys(guidance, "guidance", ("shares", "delay_steps"), ("shares", "delay_steps"))
    shares = _checked(guidance["shares"], "guidance.shares", controls.shares.shape, 1, whole=False)
    if shares.any():
        controls.shares[:] = shares / np.maximum(shares @ np.ones((shares.shape[1], 1)), 1)
    controls.delays[:] = _checked(
        guidance["delay_steps"], "guidance.delay_steps", controls.delays.shape, bounds.delay_steps
    )


def _check_keys(given: Any, name: str, required: tuple[str, ...], allowed: tuple[str, ...]) -> None:
    if not isinstance(given, Mapping):
        raise InputError(
            f"{name} must be a dict of {', '.join(required)}, not {type(given).__name__}"
        )
    for key in given:
        if key not in allowed:
            raise InputError(f"{name}: {unknown('key', str(key), allowed)}")
    for key in required:
        if key not in given:
            raise InputError(f"{name} lacks {key!r}; start from view.do_nothing() and change that")


def as_numbers(given: Any, name: str, shape: tuple[int, ...]) -> Array:
    """`given` as an array of finite numbers of this shape, or an error that says what it is."""
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} is ragged; it must be an array of shape {shape}") from None
    if values.dtype.kind not in "biuf":
        raise InputError(f"{name} must be an array of numbers, not {given!r:.60}")
    if values.shape != shape:
        raise InputError(f"{name} has shape {values.shape}; it must have shape {shape}")
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise InputError(f"{name} holds NaN or infinity; every value must be finite")
    return values


def _checked(
    given: Any, name: str, shape: tuple[int, ...], most: int | Array, whole: bool = True
) -> Array:
    values = as_numbers(given, name, shape)
    wrong = (values < 0) | (values > most)
    if whole and values.dtype.kind == "f":
        wrong |= values != np.round(values)
    if wrong.any():
        where = tuple(np.argwhere(wrong)[0].tolist())
        raise InputError(
            f"{name}{list(where)} is {values[where]}; it must be a {'whole ' * whole}number "
            f"from 0 to {np.broadcast_to(most, shape)[where]}"
        )
    return values.astype(np.int64, copy=False) if whole else values
