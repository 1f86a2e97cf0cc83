"""Gives each test its own ROS domain, and ends what it started."""

import itertools
import subprocess

import pytest
from drivers import Ros
from flight import Fly

DOMAIN_IDS = itertools.count(1)


@pytest.fixture
def ros():
    # Fast DDS listens on every interface.
    assert not subprocess.check_output(["ip", "route", "show", "default"]), "run these through tools/test-ros"
    node = Ros(next(DOMAIN_IDS))
    yield node
    node.close()


@pytest.fixture
def fly(ros, tmp_path):
    started = []

    def start(*arguments, **options):
        started.append(Fly(tmp_path, ros.domain_id, *arguments, **options))
        return started[-1]

    yield start
    for it in started:
        it.process.kill()
        it.process.wait()
