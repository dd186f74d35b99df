"""`transit-env validate`."""

from pathlib import Path
from typing import Annotated

import typer

from .common.output import AsJson, note, print_json, print_table


def validate(
    data: Annotated[
        Path,
        typer.Option(
            envvar="TRANSIT_ENV_DATA",
            help="A folder with Bengaluru's files, and the records in observed/.",
        ),
    ],
    out: Annotated[Path, typer.Option(help="A folder for the plots.")] = Path("validation"),
    episodes: Annotated[int, typer.Option(min=1, help="Simulated days for each event.")] = 5,
    car_share: Annotated[
        float | None, typer.Option(min=0, max=1, help="Try another value of the fitted parameter.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Replay real incidents, and compare gate counts, trains and buses with the observed ones."""
    from transit_env.common.storage import check_writable
    from transit_env.rendering.page import write_figure
    from transit_env.validation import bridging_times, events, replaying, stalled_train

    closures, shares, timed = [events.manila(data), events.bengaluru(data)], {}, {}
    check_writable(out)
    for event in closures:
        replayed = replaying.replay(event, episodes, car_share)
        note(f"Wrote {write_figure(replayed.plot(), out / f'{event.name.lower()}.png')}")
        shares[event.name] = replayed.shares()
    if (data / stalled_train.FILE).exists():
        stall = stalled_train.StallReplay.of(data)
        note(f"Wrote {write_figure(stall.plot(), out / 'boston.png')}")
        timed["Boston's trains"] = stall.measures()
    else:
        note(f"Skipped Boston's stalled train, which needs {data / stalled_train.FILE}")
    if (data / bridging_times.FILE).exists():
        timed["Washington's bus bridges"] = [
            replaying.Measure(own.name, own.minutes, own.simulated_min())
            for own in bridging_times.washington_bridges(data)
        ]
    else:
        note(f"Skipped Washington's bus bridges, which need {data / bridging_times.FILE}")
    if as_json:
        print_json(
            [
                {"event": title.split("'")[0], **row._asdict(), "unit": unit}
                for unit, tables in (("share", shares), ("min", timed))
                for title, own in tables.items()
                for row in own
            ]
        )
        return
    cells = [
        (name, measure, f"{seen:.0%}", f"{simulated:.0%}", f"{100 * (simulated - seen):+.0f}")
        for name, own in shares.items()
        for measure, seen, simulated in own
    ]
    header = "event", "measure", "observed", "simulated", "points"
    print_table("Gate counts, as shares of the usual", header, cells, labels=2)
    for title, own in timed.items():
        minutes = [(m, f"{a:.1f}", f"{b:.1f}", f"{b - a:+.1f}") for m, a, b in own]
        print_table(f"{title}, in minutes", (*header[1:4], "error"), minutes)
