"""Merges the shards, prints the manual's tables as Markdown, and holds the results to the bar."""

import json
import statistics
import subprocess
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import forests
from build import Refused, commit_in, program_in
from catalogue import Campaign, Forest, Kind, Table
from shards import replica_folder, seed_of

MIN_REACHED_SHARE = 0.99
HEADINGS = {
    Kind.LEGS: ["Legs", "Collisions", "Reached", "Least clearance", "Mean speed", "Cruise", "Length / shortest"],
    Kind.SEARCHES: ["Searches", "Collisions", "On unfit ground", "Landed", "Time to choose", "Time to land"],
    Kind.FOREST: ["Flights", "Collisions", "Reached", "Least clearance", "Median time", "Range"],
}


@dataclass(frozen=True)
class Outcome:
    flights: int
    accidents: int
    reachable: int
    reached: int
    cells: list[str]
    notes: list[str]


def shown(value: float | None, decimals: int, unit: str = "") -> str:
    return "–" if value is None else f"{value:.{decimals}f}{unit}"


def merged(program: Path, folder: Path) -> dict[str, Any] | None:
    shards = [str(path) for path in sorted(folder.glob("shard-*/summary.json"))]
    if not shards:
        return None
    command = [str(program), "campaign", "--json", "--out", str(folder), "--merge", *shards]
    summary: dict[str, Any] = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)
    if "error" in summary:
        raise Refused(summary["error"])
    return summary


def failures(summary: dict[str, Any]) -> list[str]:
    reasons = Counter(leg["reason"] for leg in summary["results"] if leg["scenario"])
    return [f"{count} failed: {reason}" for reason, count in reasons.most_common()]


def of_legs(summary: dict[str, Any]) -> Outcome:
    speeds_mps = [leg["length_m"] / leg["time_s"] for leg in summary["results"] if leg["reached"]]
    cells = [
        str(summary["collisions"]),
        f"{summary['reached']:,} of {summary['reachable']:,}",
        shown(summary["min_clearance_m"], 2, " m"),
        shown(statistics.median(speeds_mps) if speeds_mps else None, 1, " m/s"),
        shown(summary["median_cruise_mps"], 1, " m/s"),
        shown(summary["median_length_ratio"], 2),
    ]
    counts = (summary[key] for key in ("legs", "collisions", "reachable", "reached"))
    flights, collisions, reachable, reached = counts
    return Outcome(flights, collisions, reachable, reached, cells, failures(summary))


def of_searches(summary: dict[str, Any]) -> Outcome:
    cells = [
        str(summary["collisions"]),
        str(summary["refused"]),
        f"{summary['landed']} of {summary['with_site']}",
        shown(summary["median_time_to_find_s"], 0, " s"),
        shown(summary["median_time_to_land_s"], 0, " s"),
    ]
    notes = [*failures(summary), f"{summary['aborts']} sites were abandoned"]
    if summary["settings"]["has_lawnmower"]:
        found, landed = (shown(summary[f"lawnmower_median_time_to_{step}_s"], 0, " s") for step in ("find", "land"))
        notes.append(
            f"the lawnmower landed in {summary['lawnmower_landed']}, choosing in {found} and landing in {landed}"
        )
    accidents = summary["collisions"] + summary["refused"]
    return Outcome(summary["missions"], accidents, summary["with_site"], summary["landed"], cells, notes)


def of_crossings(crossings: list[forests.Crossing]) -> Outcome:
    times_s = [it.time_s for it in crossings if it.time_s is not None and not it.collided]
    collisions = sum(it.collided for it in crossings)
    cells = [
        str(collisions),
        f"{len(times_s)} of {len(crossings)}",
        shown(min(it.min_clearance_m for it in crossings), 2, " m"),
        shown(statistics.median(times_s) if times_s else None, 1, " s"),
        f"{min(times_s):.1f} to {max(times_s):.1f} s" if times_s else "–",
    ]
    return Outcome(len(crossings), collisions, len(crossings), len(times_s), cells, [])


def outcome_of(folder: Path, kind: Kind, campaign: Campaign, replica: int) -> Outcome | None:
    results = replica_folder(folder, replica) / campaign.name
    if isinstance(campaign, Forest):
        crossings = forests.read_crossings(results)
        return of_crossings(crossings) if crossings else None
    summary = merged(program_in(folder), results)
    if summary is None:
        return None
    return of_legs(summary) if kind == Kind.LEGS else of_searches(summary)


def shortfall(campaign: Campaign, outcome: Outcome | None) -> str | None:
    """Why the campaign does not meet the bar. A shard that never ran might have held the collision."""
    if outcome is None:
        lacks_data = isinstance(campaign, Forest) and forests.world_file(campaign) is None
        return None if lacks_data else "was not flown"
    if campaign.must_pass and outcome.accidents > 0:
        return "had a collision or an unfit landing"
    if outcome.flights < campaign.flights:
        return f"has only {outcome.flights} of its {campaign.flights} flights"
    if campaign.must_pass and outcome.reached < MIN_REACHED_SHARE * outcome.reachable:
        return f"reached only {outcome.reached} of {outcome.reachable} goals"
    return None


def print_row(cells: list[str]) -> None:
    print("| " + " | ".join(cells) + " |")


def report(folder: Path, tables: list[Table], replica: int) -> bool:
    """Returns whether every campaign is complete, and meets the bar."""
    print(f"All results are simulated. They were measured at commit {commit_in(folder)}.")
    shortfalls = []
    for table in tables:
        print(f"\n## `{table.name}`, for docs/{table.page}\n")
        print_row(["Campaign", "Seed", *HEADINGS[table.kind]])
        print("|---" * (2 + len(HEADINGS[table.kind])) + "|")
        notes = []
        for campaign in table.campaigns:
            outcome = outcome_of(folder, table.kind, campaign, replica)
            flown = [f"{outcome.flights:,}", *outcome.cells] if outcome else ["Not flown"]
            print_row([campaign.label, str(seed_of(campaign, replica)), *flown])
            if outcome and outcome.notes:
                notes.append(f"- `{campaign.name}`: {'; '.join(outcome.notes)}.")
            if cause := shortfall(campaign, outcome):
                shortfalls.append(f"- `{campaign.name}` {cause}.")
        if notes:
            print("", *notes, sep="\n")
    print("\n## The bar\n")
    print(
        "\n".join(shortfalls) or f"No collision, no unfit landing, and at least {MIN_REACHED_SHARE:.0%} of the goals."
    )
    return not shortfalls
