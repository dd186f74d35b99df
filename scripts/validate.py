"""`transit-env validate`."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .common.output import AsJson, note, print_json, print_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
    from transit_env.validation import bridging_times
    from transit_env.validation.events import bengaluru, manila
    from transit_env.validation.replaying import replay
    from transit_env.validation.stalled_train import FILE, Measure, StallReplay

    events = [manila(data), bengaluru(data)]
    check_writable(out)
    shares, measures = [], []
    for event in events:
        replayed = replay(event, episodes, car_share)
        _save(replayed.plot(), out / f"{event.name.lower()}.png")
        shares += [(event.name, share) for share in replayed.shares()]
    if (data / FILE).exists():
        stall = StallReplay.of(data)
        _save(stall.plot(), out / "boston.png")
        measures = stall.measures()
    else:
        note(f"Skipped Boston's stalled train, which needs {data / FILE}")
    bridges = []
    if (data / bridging_times.FILE).exists():
        bridges = [
            Measure(own.name, own.minutes, own.simulated_min())
            for own in bridging_times.washington_bridges(data)
        ]
    else:
        note(f"Skipped Washington's bus bridges, which need {data / bridging_times.FILE}")
    timed = {"Boston's trains": measures, "Washington's bus bridges": bridges}
    if as_json:
        rows = [{"event": name, **share._asdict(), "unit": "share"} for name, share in shares]
        rows += [
            {"event": title.split("'")[0], **row._asdict(), "unit": "min"}
            for title, own in timed.items()
            for row in own
        ]
        print_json(rows)
        return
    cells = [
        (name, measure, f"{seen:.0%}", f"{simulated:.0%}", f"{100 * (simulated - seen):+.0f}")
        for name, (measure, seen, simulated) in shares
    ]
    header = "event", "measure", "observed", "simulated", "points"
    print_table("Gate counts, as shares of the usual", header, cells, labels=2)
    for title, own in timed.items():
        if minutes := [(m, f"{a:.1f}", f"{b:.1f}", f"{b - a:+.1f}") for m, a, b in own]:
            print_table(f"{title}, in minutes", (*header[1:4], "error"), minutes, labels=1)


def _save(figure: Figure, path: Path) -> None:
    from transit_env.common.storage import write_atomically

    figure.savefig(picture := io.BytesIO(), format="png")
    write_atomically(path, picture.getvalue())
    note(f"Wrote {path}")
