"""Runs a ROS node on a bag for slameval, in the run's folder, whose ros.json has the settings.

Usage: run_ros.py PROGRAMS DATASET BAG COMMAND...

It needs only ROS's own Python, from 3.8 on. When it fails, failure.json says why.
"""

from __future__ import annotations

import contextlib
import functools
import importlib.util
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from graphs import Ros1, Ros2
from isolation import isolate
from recorder import Recorder

CRASHED, TIMED_OUT = 1, 124
SHUTDOWN_S = 10
SYSTEM_PYTHON = "/usr/bin/python3"


class RunError(Exception):
    """Its arguments are the exit status and the reason."""


@dataclass
class Job:
    programs: Path
    bag: Path
    command: list[str]
    settings: dict[str, Any]
    awaited: list[str]


@dataclass
class Outcome:
    rate: float
    answers: int
    files: dict[str, bytes]


class Node:
    """The launch command's processes."""

    def __init__(self, command: list[str]) -> None:
        log = Path("log.txt")
        log.touch()
        self.log = log.open(errors="replace")
        self.log.seek(0, os.SEEK_END)
        self.process = subprocess.Popen(command, start_new_session=True)

    def check_is_alive(self, may_have_finished: bool) -> None:
        status = self.process.poll()
        # Both launchers go on without a node that has died.
        if any("process has died" in line for line in self.log.readlines()):
            raise RunError(CRASHED, "a process of its launch has died")
        if status is not None and (status != 0 or not may_have_finished):
            how = f"status {status}" if status >= 0 else f"signal {-status}"
            raise RunError(CRASHED, f"the node ended early, with {how}")

    def signal(self, number: int) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)


def listen_to_node(graph: Ros1 | Ros2, settings: dict[str, Any]) -> Recorder:
    recorder = Recorder(settings["frames"])
    graph.listen("/clock", recorder.add_tick)
    if settings["frames"]:
        graph.listen("/tf", recorder.add_transforms)
        graph.listen("/tf_static", functools.partial(recorder.add_transforms, is_static=True))
    else:
        graph.listen(settings["pose_topic"], recorder.add_pose)
    for kind in "path", "cloud", "grid":
        if topic := settings[f"{kind}_topic"]:
            graph.listen(topic, functools.partial(recorder.latest.__setitem__, kind))
    return recorder


def feed(job: Job, rate: float, graph: Ros1 | Ros2, node: Node, recorder: Recorder) -> None:
    def spin_while(condition: Callable[[], bool]) -> None:
        while condition():
            graph.spin(0.05)
            node.check_is_alive(may_have_finished=False)

    def unheard() -> list[str]:
        return [topic for topic in job.awaited if not graph.is_heard(topic)]

    limit_s, started_s = job.settings["start_timeout_s"], time.monotonic()
    spin_while(lambda: bool(unheard()) and time.monotonic() - started_s < limit_s)
    if topics := unheard():
        raise RunError(
            TIMED_OUT, f"it did not subscribe to {' and '.join(topics)} in {limit_s:g} s"
        )
    command = graph.player(job.programs, job.bag, rate, job.awaited)
    player = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    try:
        spin_while(lambda: player.poll() is None)
    finally:
        player.kill()
    if player.returncode != 0:
        raise RunError(CRASHED, "the bag could not be played")
    drain(job.settings["quiet_s"], graph, node, recorder)


def drain(quiet_s: float, graph: Ros1 | Ros2, node: Node, recorder: Recorder) -> None:
    """The clock goes on, or a node that sleeps on it would never work off its queue."""
    graph.spin(0.1)
    end_ns = recorder.clock_ns
    recorder.last_awaited_ns = end_ns + 10**9  # TF is often stamped ahead.
    recorder.last_answer_s = ended_s = time.monotonic()
    while time.monotonic() - recorder.last_answer_s < quiet_s:
        graph.set_clock(end_ns + int(1e9 * (time.monotonic() - ended_s)))
        graph.spin(0.01)
        node.check_is_alive(may_have_finished=True)


def attempt(job: Job, rate: float) -> Outcome:
    with isolate([Path("log.txt"), job.bag, job.programs]):
        graph = Ros1(job.settings["rosparam"]) if job.settings["version"] == 1 else Ros2()
        recorder = listen_to_node(graph, job.settings)
        node = Node(job.command)
        try:
            feed(job, rate, graph, node, recorder)
        finally:
            # As Ctrl+C does: many a node sends or saves its final results then.
            node.signal(signal.SIGINT)
            until_s = time.monotonic() + SHUTDOWN_S
            while node.process.poll() is None and time.monotonic() < until_s:
                graph.spin(0.05)
            graph.spin(0.2)
            node.signal(signal.SIGKILL)
            graph.close()
        return Outcome(rate, len(recorder.answers), recorder.files())


def attempt_apart(job: Job, rate: float) -> Outcome:
    """A process can join only one ROS graph in its life."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(attempt, job, rate).result()


def run_until_it_keeps_up(job: Job, scans: int) -> Outcome:
    """Slower each time, while that gets more of the scans answered."""
    excused = max(6, scans // 100)  # A system takes a few to start, and may wait after the last.
    best = first = attempt_apart(job, job.settings["rate"])
    tried = best.rate
    while 0 < best.answers < scans - excused and tried / 2 >= job.settings["slowest_rate"]:
        tried /= 2
        slower = attempt_apart(job, tried)
        if slower.answers <= best.answers + excused // 6:
            break
        best = slower
    print(
        f"It answered {min(best.answers, scans)} of {scans} scans at {best.rate:g} times real time"
    )
    if best is not first:
        print(
            f"warning: it dropped {scans - first.answers} of {scans} scans at {first.rate:g} times "
            f"real time, so it was run and scored at {best.rate:g}"
        )
    if best.answers == 0:
        source = job.settings["pose_topic"] or " to ".join(job.settings["frames"])
        print(f"warning: it sent no pose on {source}")
    elif best.answers < scans - excused:
        slower_too = "; slower play did not help" if tried < best.rate else ""
        print(f"warning: it gave no pose for {scans - best.answers} of {scans} scans{slower_too}")
    return best


def require_client(client: str) -> None:
    """A virtual environment or conda often hides the Python for which ROS was installed."""
    if importlib.util.find_spec(client) is not None:
        return
    if sys.executable != SYSTEM_PYTHON and Path(SYSTEM_PYTHON).exists():
        os.execv(SYSTEM_PYTHON, [SYSTEM_PYTHON, "-B", *sys.argv])
    raise RunError(CRASHED, f"Python has no {client}; source ROS's setup.bash, or set 'ros.python'")


def main_sensor_of(sensors: list[Any], listens_to: list[str]) -> Any:
    """The one whose scans it should answer: a LiDAR that it listens to, 3D before 2D."""
    lidars = [s for kind in ("lidar", "lidar2d") for s in sensors if s["type"] == kind]
    heard = [lidar for lidar in lidars if lidar["topic"] in listens_to]
    return (heard or lidars or sensors)[0]


def fail(status: int, message: str) -> int:
    print(f"error: {message}")
    Path("failure.json").write_text(json.dumps({"message": message.split("\n")[0]}))
    return status


def main() -> int:
    programs, dataset, bag, *command = sys.argv[1:]
    sys.stdout = os.fdopen(os.dup(1), "w", buffering=1)
    settings = json.loads(Path("ros.json").read_text())
    sensors = list(json.loads(Path(dataset, "dataset.json").read_text())["sensors"].values())
    main_sensor = main_sensor_of(sensors, settings["listens_to"])
    awaited = [
        "/" + topic.lstrip("/") for topic in settings["listens_to"] or [main_sensor["topic"]]
    ]
    try:
        require_client(Ros1.client if settings["version"] == 1 else Ros2.client)
        job = Job(Path(programs), Path(bag), command, settings, awaited)
        for name, content in run_until_it_keeps_up(job, main_sensor["messages"]).files.items():
            Path(name).write_bytes(content)
    except RunError as error:
        return fail(int(error.args[0]), error.args[1])
    except (OSError, ImportError, RuntimeError) as error:
        return fail(CRASHED, str(error))
    return 0


if __name__ == "__main__":
    sys.exit(main())
