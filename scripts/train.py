"""`transit-env train`."""

import dataclasses
import shlex
from contextlib import chdir
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from .common.output import AsJson, print_json
from .sweep import Scheduler
from .train_generalist import train_generalist, watched

NO_TEACHER = "none"
SeedJobs = Annotated[
    int | None, typer.Option(min=1, help="Train so many seeds at once, on a core each.")
]


def train(
    scenario: Annotated[str, typer.Argument(help="A built-in name or a scenario file.")],
    out: Annotated[Path, typer.Option(help="The folder for the run.")],
    algo: Annotated[
        Literal["paired-ppo", "paired-sac"] | None,
        typer.Option(help="Our recipe on PPO or on SAC. [default: paired-ppo]"),
    ] = None,
    minutes: Annotated[float | None, typer.Option(help="Train for this long.")] = None,
    steps: Annotated[
        int | None, typer.Option(help="Or for this many steps. [default: 100000]")
    ] = None,
    seed: Annotated[
        list[int] | None,
        typer.Option(help="Below 1000000. Several are trained into OUT/seed-N. [default: 0]"),
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the checkpoint.")] = False,
    teacher: Annotated[
        str | None, typer.Option(help="A policy to clone first, or none. [default: shuttle]")
    ] = None,
    baseline: Annotated[
        list[str] | None,
        typer.Option(help="A policy to draw beside the curve. Repeatable. [default: shuttle]"),
    ] = None,
    lever: Annotated[
        list[str] | None, typer.Option(help="Use only this lever. Repeatable.")
    ] = None,
    config: Annotated[Path | None, typer.Option(help="A TOML file of settings.")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="One setting.")
    ] = None,
    jobs: SeedJobs = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    start: Annotated[
        str | None,
        typer.Option(
            "--from",
            help="Fine-tune generalist, or the one in a run folder, by its own recipe. "
            "Then --jobs are the processes that make its lessons.",
        ),
    ] = None,
) -> None:
    """Train an agent by our recipe: a cloned start, paired rewards and held actions."""
    if start is not None:
        others = {
            "--algo": algo,
            "--steps": steps,
            "--teacher": teacher,
            "--baseline": baseline,
            "--lever": lever,
            "--config": config,
            "--set": settings,
            "a second --seed": (seed or [])[1:] or None,
        }
        for flag in (flag for flag, given in others.items() if given is not None):
            raise typer.BadParameter(f"{flag} does not go with it", param_hint="--from")
        first_seed = seed[0] if seed else None
        train_generalist(
            out, [scenario], minutes, None, first_seed, start, resume, jobs, scheduler, as_json
        )
        return
    request = Request(
        scenario, algo, minutes, steps, resume, teacher, baseline, lever, config, settings
    )
    seeds: list[int | None] = list(dict.fromkeys(seed)) if seed else [None]
    folders = [out] if len(seeds) == 1 else [out / f"seed-{number}" for number in seeds]
    if jobs or scheduler:
        from .common.playing import all_trained

        places = zip(folders, seeds, strict=True)
        calls = [partial(_train_in, Path.cwd(), request, *place) for place in places]
        runs = all_trained(calls, folders, jobs, scheduler)
    else:
        runs = [request.train_here(*place) for place in zip(folders, seeds, strict=True)]
    if as_json:
        records = [
            {"out": str(folder), **dataclasses.asdict(run)}
            for folder, run in zip(folders, runs, strict=True)
        ]
        print_json(records if len(records) > 1 else records[0])
        return
    for folder, run in zip(folders, runs, strict=True):
        saved = "" if run.best.saved is None else f", saving {run.best.saved:.1%} in validation"
        print(
            f"Trained for {run.steps:,} steps in {run.seconds:.0f} s{saved}. "
            f"Evaluate with --policy {folder}"
        )


@dataclasses.dataclass(frozen=True)
class Request:
    """The command's options, which another process can carry out as well."""

    scenario: str
    algo: str | None = None
    minutes: float | None = None
    steps: int | None = None
    resume: bool = False
    teacher: str | None = None
    baseline: list[str] | None = None
    lever: list[str] | None = None
    config: Path | None = None
    settings: list[str] | None = None

    def train_here(self, out: Path, seed: int | None = None) -> Any:
        """In this process."""
        return watched(partial(self.train, out, seed), out)

    def train(self, out: Path, seed: int | None, **options: Any) -> Any:
        """What is left open takes its default, or on resuming what the run has."""
        from transit_env import load_scenario
        from transit_env.common.options import pairs

        from .common.policies import agents_package, resolve

        agents, scenario = agents_package(), load_scenario(self.scenario)
        is_resumed = self.resume and (out / agents.runs.run.RECORD).exists()
        earlier = agents.read_run(out) if is_resumed else None
        teacher = self.teacher or (earlier.teacher if earlier else "shuttle") or NO_TEACHER
        algo = self.algo or (earlier.algorithm if earlier else "ppo")
        config = agents.load_config(algo, self.config, **pairs(self.settings or (), algo))
        as_it_was = (
            earlier and config.algorithm == earlier.algorithm and not (self.config or self.settings)
        )
        return agents.train(
            scenario,
            out,
            steps=self.steps,
            minutes=self.minutes,
            seed=seed,
            levers=self.lever or None,
            config=None if as_it_was else config,
            teacher=None if teacher == NO_TEACHER else (teacher, resolve(teacher, [scenario])),
            baselines={spec: resolve(spec, [scenario]) for spec in self.baseline or ["shuttle"]},
            resume=self.resume,
            command=self._command(out, seed),
            **options,
        )

    def _command(self, out: Path, seed: int | None) -> str:
        words = ["transit-env", "train", self.scenario]
        for name, given in (dataclasses.asdict(self) | {"seed": seed, "out": out}).items():
            if given is not None and name not in ("scenario", "resume"):
                flag = "--set" if name == "settings" else f"--{name}"
                for value in given if isinstance(given, list) else [given]:
                    words += [flag, str(value)]
        return shlex.join(words)


def _train_in(working_folder: Path, request: Request, out: Path, seed: int | None) -> Any:
    with chdir(working_folder):
        return request.train(out, seed, threads=1)
