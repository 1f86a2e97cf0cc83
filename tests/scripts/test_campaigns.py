"""tools/campaigns, which flies the manual's campaigns. HEDGEHOP names the program."""

import dataclasses
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tools/campaigns"))

import forests  # noqa: E402
from build import Refused  # noqa: E402
from catalogue import TABLES, Campaign, Forest, Kind  # noqa: E402
from report import Outcome, outcome_of, shortfall  # noqa: E402
from shards import fly_shard  # noqa: E402

CAMPAIGNS = [(table, campaign) for table in TABLES for campaign in table.campaigns]
WORLD = """<sdf><world><model><link><collision><geometry><plane/></geometry></collision></link></model>
<model><pose>5 0.1 3 0 0 0</pose><link><collision><geometry>
<cylinder><length>6</length><radius>0.50004</radius></cylinder></geometry></collision></link></model></world></sdf>"""


def run(*words):
    return subprocess.run([ROOT / "tools/campaigns/run", *words], capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    assert run("build", "--out", folder).returncode == 0
    return folder


def test_shards_are_merged_and_a_missing_one_fails_the_report(folder):
    for shard in ("1/202", "2/202"):
        assert run("fly", "level-wires-quad", "--shard", shard, "--out", folder).returncode == 0
    assert run("fly", "level-wires-quad", "--shard", "1/202", "--out", folder).stderr == ""
    reported = run("report", "level-wires-quad", "indoor", "--out", folder)
    assert reported.returncode == 1
    for text in ("| 2 | 0 | 2 of 2 |", "has only 2 of its 202 flights", "`indoor-racer` was not flown"):
        assert text in reported.stdout
    assert "was not flown" in run("report", "level-wires-quad", "--replica", "1", "--out", folder).stdout


def test_the_program_accepts_the_flags_of_every_campaign(folder):
    for table, campaign in CAMPAIGNS:
        if table.kind != Kind.FOREST and "--faults" not in campaign.flags:
            count = "--missions" if table.kind == Kind.SEARCHES else "--legs"
            # The second of two shards of one flight is empty.
            command = [folder / "hedgehop", "campaign", count, "1", "--shard", "2/2", "--backend", "cpu", "--json"]
            flown = subprocess.run([*command, *campaign.flags.split()], cwd=folder, capture_output=True, check=False)
            assert json.loads(flown.stdout).get("results") == [], campaign.name


def test_the_bar_is_no_accident_and_99_goals_in_100():
    campaign = Campaign("legs", "", 0, 200)

    def verdict(campaign, accidents, reached):
        return shortfall(campaign, Outcome(200, accidents, 200, reached, [], []))

    assert verdict(campaign, 0, 198) is None
    assert "197 of 200" in verdict(campaign, 0, 197)
    assert "collision" in verdict(campaign, 1, 199)
    assert verdict(dataclasses.replace(campaign, must_pass=False), 1, 0) is None


def test_a_forest_is_the_same_as_a_gazebo_world_and_as_a_table_and_is_flown(folder, tmp_path, monkeypatch):
    (tmp_path / "forests").mkdir()
    (tmp_path / "forests/one.world").write_text(WORLD)
    (tmp_path / "one.csv").write_text("x,y,radius,bottom,top\n5,0.1,0.5,0,6\n")
    assert forests.read_trunks(tmp_path / "forests/one.world") == forests.read_trunks(tmp_path / "one.csv")

    monkeypatch.setenv("HEDGEHOP_DATA", str(tmp_path))
    forest = Forest("one-trunk", "", 0, 2, world="one", goal_m=(10.0, 0.0, 2.0), speed_mps=3.0)
    fly_shard(folder, Kind.FOREST, forest, 0, 0, 2)
    [crossing] = forests.read_crossings(folder / "replica-0/one-trunk")
    assert crossing.seed == 1 and 3.0 < crossing.time_s < 8.0 and 0.0 < crossing.min_clearance_m < 1.5
    assert "1 of its 2" in shortfall(forest, outcome_of(folder, Kind.FOREST, forest, 0))

    (tmp_path / "one.csv").write_text("x,y\n1,2\n")
    with pytest.raises(Refused, match="radius"):
        forests.read_trunks(tmp_path / "one.csv")


def test_mistakes_are_named(folder, tmp_path, monkeypatch):
    other = tmp_path / "other"
    other.write_text("another program")
    monkeypatch.setitem(os.environ, "HEDGEHOP", str(other))
    for words, cause in [
        (["build", "--out", folder], "another build"),
        (["fly", "--out", tmp_path], "holds no program"),
        (["fly", "leg", "--out", folder], "named leg"),
        (["fly", "--shard", "3/2"], "such as 2/8"),
    ]:
        refused = run(*words)
        assert refused.returncode == 2 and cause in refused.stderr
