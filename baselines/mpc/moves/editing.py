"""What a move is, and the edits that most are made of."""

from collections.abc import Callable, Iterable

from baselines.mpc.plan import FOREVER, Plan
from transit_env import OperatorView
from transit_env.commands import (
    Command,
)

Move = Callable[[Plan], Plan | None]  # None where it does not apply

SHORT_STEPS = 3  # for a measure against a queue or a gap, and for vehicles that linger


def giving(view: OperatorView, commands: Iterable[Command], steps: int = FOREVER) -> list[Move]:
    """The move that gives those of the commands that can be given; none if none can."""
    given = view.legal(commands)
    end = min(view.step + steps, FOREVER)
    return [lambda plan: plan.given(*given, end=end)] if given else []


def changed(plan: Plan, command: Command, stands: bool) -> Plan:
    """A command takes over the end of the one on its subject. Unless it `stands`, both go."""
    ends = [end for own, end in plan.ends.items() if own.subject == command.subject]
    changed = plan.given(command, end=min(ends, default=FOREVER))
    return changed if stands else changed.cancelled(command)
