"""Flies the campaigns behind the manual's tables, and prints those tables.

steps:
  build    build the program, and keep it in the results folder with its commit
  fly      fly one shard of each campaign; run it again to resume
  report   merge the shards and print the tables; exit 1 if a campaign is incomplete or misses the bar
  all      the three in turn
  list     name the tables, and give each campaign's flags
"""

import argparse
import dataclasses
import sys
from pathlib import Path

from build import Refused, build, program_in, target_folder
from catalogue import TABLES, Table
from report import report
from shards import fly_shard


def parse_shard(text: str) -> tuple[int, int]:
    shard, _, shards = text.partition("/")
    if not (shard.isdecimal() and shards.isdecimal() and int(shard) <= int(shards) > 0):
        raise argparse.ArgumentTypeError("give a share and the number of shares, such as 2/8")
    return int(shard), int(shards)


def parse_replica(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError("give a whole number, from 0")
    return int(text)


def chosen_tables(names: list[str]) -> list[Table]:
    known = {table.name for table in TABLES} | {it.name for table in TABLES for it in table.campaigns}
    for name in names:
        if name not in known:
            raise Refused(f"no table or campaign is named {name}; `tools/campaigns/run list` names them")
    tables = []
    for table in TABLES:
        campaigns = [it for it in table.campaigns if not names or table.name in names or it.name in names]
        if campaigns:
            tables.append(dataclasses.replace(table, campaigns=campaigns))
    return tables


def run(arguments: argparse.Namespace) -> bool:
    tables, folder = chosen_tables(arguments.names), arguments.out.resolve()
    if arguments.step == "list":
        for table in tables:
            print(f"{table.name}, in docs/{table.page}")
            for campaign in table.campaigns:
                print(f"  {campaign.name:22} {campaign.flights:5}  --seed {campaign.seed} {campaign.flags}".rstrip())
    if arguments.step in ("build", "all"):
        build(folder)
    if arguments.step in ("fly", "all"):
        program_in(folder)
        for table in tables:
            for campaign in table.campaigns:
                fly_shard(folder, table.kind, campaign, arguments.replica, *arguments.shard)
    return arguments.step not in ("report", "all") or report(folder, tables, arguments.replica)


def main() -> int:
    formatter = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser("tools/campaigns/run", description=__doc__, formatter_class=formatter)
    add = parser.add_argument
    add("step", choices=["build", "fly", "report", "all", "list"])
    add("names", nargs="*", default=[], metavar="NAME", help="only these tables or campaigns")
    add("--out", type=Path, default=target_folder() / "campaigns", metavar="DIR", help="default: target/campaigns")
    add("--shard", type=parse_shard, default=(1, 1), metavar="I/N", help="count I from 0 or from 1")
    add("--replica", type=parse_replica, default=0, metavar="N", help="0 has the manual's seeds, and others new ones")
    try:
        return 0 if run(parser.parse_intermixed_args()) else 1
    except (Refused, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
