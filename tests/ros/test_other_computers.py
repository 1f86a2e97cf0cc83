"""Who can reach it. Another computer is a second network namespace, at the far end of a virtual cable.

Fast DDS remembers that cable once it has gone, so this file is named to run last.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from drivers import Mid360
from flight import Multirotor
from scene import Scene
from test_flights import MID360, TILTED, YARD

HERE, THERE = "10.77.0.1", "10.77.0.2"
SEND_GOALS = """
import sys, time, drivers
ros = drivers.Ros(int(sys.argv[1]))
for _ in range(30):
    ros.send_goal("odom", 3, 0)
    time.sleep(0.5)
ros.close()
"""
KNOCK = """
import socket, sys
line = socket.socket(type=socket.SOCK_DGRAM)
line.settimeout(1)
line.connect((sys.argv[1], int(sys.argv[2])))
line.send(b"anybody there?")
try:
    line.recv(1)
except OSError as error:
    print(type(error).__name__)
"""


def ip(words, inside=()):
    subprocess.run([*inside, "ip", *words.split()], check=True)


@pytest.fixture
def other_computer():
    """Gives the words that run a command there."""
    holder = subprocess.Popen(["unshare", "--net", "sh", "-c", "echo && exec sleep 600"], stdout=subprocess.PIPE)
    holder.stdout.readline()
    there = ["nsenter", "--net", "--target", str(holder.pid)]
    # Otherwise the refusals of the other computer's own packets use up the allowance.
    Path("/proc/sys/net/ipv4/icmp_ratemask").write_text("0")
    ip("route del 224.0.0.0/4 dev lo")
    ip(f"link add near type veth peer name far netns {holder.pid}")
    for address, name, inside in [(HERE, "near", ()), (THERE, "far", there)]:
        for words in ["link set lo up", f"addr add {address}/24 dev {name}", f"link set {name} up"]:
            ip(words, inside)
        ip(f"route add 224.0.0.0/4 dev {name}", inside)
    yield there
    ip("link del near")
    ip("route add 224.0.0.0/4 dev lo")
    holder.kill()
    holder.wait()


@pytest.mark.parametrize("network", ["", f'network = "{HERE}"'], ids=["default", "configured"])
def long_test_another_computer_is_heard_only_if_its_network_is_configured(other_computer, ros, fly, network):
    """The nodes on this computer keep ROS's own default, which is to use every interface."""
    scene = Scene(YARD)
    Multirotor(ros, scene), Mid360(ros, scene, **TILTED)
    hedgehop = fly(MID360, ros=network)
    hedgehop.wait_for("ready")

    def run_there(script, *arguments):
        command = [*other_computer, sys.executable, "-B", "-c", script, *map(str, arguments)]
        options = {"cwd": Path(__file__).parent, "env": {**os.environ, "ROS_STATIC_PEERS": HERE}, "text": True}
        return subprocess.check_output(command, **options).strip()

    run_there(SEND_GOALS, ros.domain_id)
    assert hedgehop.said("going-to") == bool(network) and not hedgehop.said("caution")
    # It is the domain's second participant, so these are its ports for discovery and for data.
    for port in [7412 + 250 * ros.domain_id, 7413 + 250 * ros.domain_id]:
        sockets = subprocess.check_output(["ss", "-uapH", f"sport = {port}"], text=True)
        assert f'"hedgehop",pid={hedgehop.process.pid}' in sockets
        assert run_there(KNOCK, HERE, port) == ("TimeoutError" if network else "ConnectionRefusedError"), sockets
