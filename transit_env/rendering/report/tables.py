"""The report's tables."""

from transit_env.engine.state.accounts import COMPONENTS
from transit_env.evaluation.scores.comparisons import paired_differences, worst_tenth
from transit_env.evaluation.scores.results import BASELINE
from transit_env.rendering.report.markup import Table
from transit_env.rendering.report.results_table import ResultsTable


def scores(ranking: ResultsTable) -> Table:
    """`saved` and `recovered` with their intervals, for every policy."""
    shares = ["saved", "95% interval", "recovered", "95% interval"]
    header = ["policy", "cost", *shares, "s/episode", "fallbacks"]
    rows = [
        [
            name,
            f"{row.failed} of {row.episodes} FAILED" if row.failed else _figure(row.cost, ",.0f"),
            *row.saved_in_words(),
            *row.recovered_in_words(),
            _figure(row.decision_s, ".2f"),
            str(row.fallbacks),
        ]
        for name, row in ranking.summaries.items()
    ]
    notes = [
        f"The policy {name} is n/a: {row.not_applicable}."
        for name, row in ranking.summaries.items()
        if row.not_applicable
    ]
    if ranking.baseline and (share := ranking.summaries[BASELINE].incident_share) is not None:
        notes.append(f"Incidents cause {share:z.0%} of the excess cost of doing nothing.")
    return Table("Share of the excess cost saved", header, rows, notes=notes)


def differences(ranking: ResultsTable) -> Table:
    """Every pair of policies. `scores` has each against doing nothing."""
    baseline = ranking.baseline
    rivals = {name: own for name, own in ranking.finished.items() if own is not baseline}
    rows = []
    for pair in paired_differences(rivals, baseline) if baseline else ():
        points, low, high = (None if share is None else 100 * share for share in pair.saved)
        rows.append(
            [
                pair.ahead,
                pair.behind,
                _figure(points, ".1f"),
                "n/a" if low is None else f"{low:z.1f} to {high:z.1f}",
                "n/a" if low is None else "yes" if low > 0 else "no",
                f"{pair.cost:,.0f}",
                f"{pair.wins} of {len(baseline)}",
            ]
        )
    header = ["policy", "ahead of", "by points", "95% interval", "clear", "by cost", "seeds won"]
    return Table("Paired differences", header, rows, labels=2)


def tails(ranking: ResultsTable) -> Table:
    """Each policy on its own worst days."""
    rows = []
    for name, results in ranking.finished.items() if ranking.baseline else ():
        tail = worst_tenth(results, ranking.baseline)
        rows.append(
            [
                name,
                str(tail.episodes),
                f"{tail.excess_cost:z,.0f}",
                _figure(tail.saved, ".1%"),
                str(tail.worst_seed),
                f"{tail.harmful} of {len(results)}",
            ]
        )
    header = ["policy", "episodes", "excess cost", "saved", "worst seed", "did harm"]
    return Table("The worst tenth of episodes", header, rows)


def components(ranking: ResultsTable) -> Table:
    """The mean of each component that any policy incurs."""
    parts = components_incurred(ranking)
    rows = [
        [name, *(f"{ranking.mean(name, part):,.0f}" for part in parts)] for name in ranking.finished
    ]
    return Table("Cost by component", ["policy", *parts.values()], rows)


def components_incurred(ranking: ResultsTable) -> dict[str, str]:
    """Their metrics' names, and the same in words."""
    return {
        part: part.removesuffix("_cost").replace("_", " ")
        for part in COMPONENTS
        if any(ranking.mean(name, part) for name in ranking.finished)
    }


def solving(ranking: ResultsTable) -> Table:
    """The policies that called a solver, or fell back."""
    rows = []
    for name, results in ranking.finished.items():
        solves, fallbacks = sum(r.solves for r in results), ranking.summaries[name].fallbacks
        if not (solves or fallbacks):
            continue
        mean_gap = sum(r.mean_gap * r.solves for r in results) / solves if solves else None
        max_gap = max(r.max_gap for r in results) if solves else None
        affected = f"{sum(r.fallbacks > 0 for r in results)} of {len(results)}"
        rows.append([name, f"{solves:,}", _gap(mean_gap), _gap(max_gap), str(fallbacks), affected])
    header = ["policy", "solutions", "mean gap", "largest gap", "fallbacks", "in episodes"]
    return Table("Solver gaps and fallbacks", header, rows)


def _gap(share: float | None) -> str:
    return "no bound" if share == float("inf") else _figure(share, ".2%")


def _figure(value: float | None, style: str) -> str:
    return "n/a" if value is None else format(value, "z" + style)
