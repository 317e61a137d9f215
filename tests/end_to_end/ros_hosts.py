"""The real ROS 1 and ROS 2 clients, and a network that ends at this process's own loopback."""

import subprocess

import pytest
from programs import ROOT

PYTHON = {1: "/usr/bin/python3", 2: str(ROOT / "build/ros2/bin/python")}
APART = ["unshare", "-rn", "sh", "-c", 'ip link set lo up multicast on && exec "$@"', "sh"]

needs_namespaces = pytest.mark.skipif(
    subprocess.run(["unshare", "-rn", "true"], capture_output=True).returncode != 0,
    reason="this host allows no network namespace",
)


def run_apart(*command, status=0, **options):
    words = [*APART, *map(str, command)]
    result = subprocess.run(words, capture_output=True, text=True, timeout=400, **options)
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout
