"""What differs between ROS 1 and ROS 2: who listens to a topic, listening to it, and playing."""

from __future__ import annotations

import importlib
import os
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

NODE = "slamlab_runner"
QUEUE = 10_000


def message_class(type_name: str) -> Any:
    package, *_, name = type_name.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), name)


class Ros1:
    client = "rospy"

    def __init__(self, parameters: dict[str, Any]) -> None:
        import rosgraph
        import rospy

        port = os.environ["ROS_MASTER_URI"].rsplit(":", 1)[1]
        self.core = subprocess.Popen(["rosmaster", "--core", "-p", port])
        self.master = rosgraph.Master(f"/{NODE}")
        while not self.master.is_online():
            if self.core.poll() is not None:
                raise RuntimeError("rosmaster did not start")
            time.sleep(0.05)
        rospy.init_node(NODE, argv=[], disable_signals=True, disable_rosout=True)
        for name, value in {"use_sim_time": True, **parameters}.items():
            rospy.set_param(f"/{name.lstrip('/')}", value)
        self.clock = rospy.Publisher("/clock", message_class("rosgraph_msgs/Clock"), queue_size=1)

    def set_clock(self, time_ns: int) -> None:
        tick = message_class("rosgraph_msgs/Clock")()
        tick.clock.secs, tick.clock.nsecs = divmod(time_ns, 10**9)
        self.clock.publish(tick)

    def is_heard(self, topic: str) -> bool:
        return bool(set(dict(self.master.getSystemState()[1]).get(topic, [])) - {f"/{NODE}"})

    def listen(self, topic: str, receive: Callable[[Any], None]) -> None:
        import rospy

        def decode(raw: Any) -> None:
            receive(message_class(raw._connection_header["type"])().deserialize(raw._buff))

        rospy.Subscriber(topic, rospy.AnyMsg, decode, tcp_nodelay=True, buff_size=1 << 22)

    def spin(self, duration_s: float) -> None:
        time.sleep(duration_s)

    def player(self, programs: Path, bag: Path, rate: float, awaited: list[str]) -> list[str]:
        parts = sorted(bag.glob("*.bag")) if bag.is_dir() else [bag]
        # The delay lets subscribers connect, which takes longer on a busy machine too.
        options = ["--clock", "--quiet", f"--rate={rate}", f"--delay={max(1, 1 / rate)}"]
        return ["rosbag", "play", *options, *map(str, parts)]

    def close(self) -> None:
        self.core.kill()


class Ros2:
    client = "rclpy"

    def __init__(self) -> None:
        import rclpy

        rclpy.init(args=[])
        self.node = rclpy.create_node(NODE, enable_rosout=False, start_parameter_services=False)
        self.executor = rclpy.executors.SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.unpublished: dict[str, Callable[[Any], None]] = {}
        self.clock = self.node.create_publisher(message_class("rosgraph_msgs/Clock"), "/clock", 1)

    def set_clock(self, time_ns: int) -> None:
        tick = message_class("rosgraph_msgs/Clock")()
        tick.clock.sec, tick.clock.nanosec = divmod(time_ns, 10**9)
        self.clock.publish(tick)

    def is_heard(self, topic: str) -> bool:
        return any(
            end.node_name != NODE for end in self.node.get_subscriptions_info_by_topic(topic)
        )

    def listen(self, topic: str, receive: Callable[[Any], None]) -> None:
        self.unpublished[topic] = receive

    def subscribe_to_new_publishers(self) -> None:
        """A subscription needs the type, and must ask for no more than each publisher offers."""
        from rclpy.qos import QoSProfile

        for topic in list(self.unpublished):
            for end in self.node.get_publishers_info_by_topic(topic)[:1]:
                offer = end.qos_profile
                qos = QoSProfile(
                    depth=QUEUE, reliability=offer.reliability, durability=offer.durability
                )
                receive = self.unpublished.pop(topic)
                self.node.create_subscription(message_class(end.topic_type), topic, receive, qos)

    def spin(self, duration_s: float) -> None:
        self.subscribe_to_new_publishers()
        until = time.monotonic() + duration_s
        while (left_s := until - time.monotonic()) > 0:
            self.executor.spin_once(timeout_sec=left_s)

    def player(self, programs: Path, bag: Path, rate: float, awaited: list[str]) -> list[str]:
        options = ["--clock", f"--rate={rate}", *(f"--wait-for={topic}" for topic in awaited)]
        return [str(programs / "lidargen"), "play", str(bag), *options]

    def close(self) -> None:
        self.node.destroy_node()
