"""Listens while a command plays, and prints what it heard as JSON.

Usage: ros_listener.py tf2|rclpy|udp COMMAND...
"""

import contextlib
import hashlib
import json
import os
import socket
import subprocess
import sys
import time


def play(command):
    return subprocess.Popen(command, stdout=sys.stderr)


def tf2(command):
    """Where each scan's frame is in odom, at its stamp."""
    os.environ.update(ROS_MASTER_URI="http://127.0.0.1:11311", ROS_IP="127.0.0.1")
    import rospy
    import tf2_ros
    from sensor_msgs.msg import LaserScan, PointCloud2

    master = play(["rosmaster", "--core"])
    try:
        rospy.init_node("listener")
        transforms, headers = tf2_ros.Buffer(debug=False), []
        listener = tf2_ros.TransformListener(transforms)
        for topic, kind in ("/scan", LaserScan), ("/top/points", PointCloud2):
            rospy.Subscriber(topic, kind, lambda scan: headers.append(scan.header))
        assert play(command).wait() == 0
        time.sleep(1)
        listener.unregister()
        found = []
        for header in headers:
            p = transforms.lookup_transform(
                "odom", header.frame_id, header.stamp
            ).transform.translation
            found.append([header.frame_id, header.stamp.to_nsec(), p.x, p.y, p.z])
        return found
    finally:
        rospy.signal_shutdown("done")
        master.kill()


def rclpy(command):
    """Each cloud's stamp and a digest of its points."""
    import rclpy
    from sensor_msgs.msg import PointCloud2

    def note(cloud):
        stamp = cloud.header.stamp.sec * 10**9 + cloud.header.stamp.nanosec
        found.append([stamp, cloud.header.frame_id, hashlib.sha256(cloud.data).hexdigest()])

    rclpy.init()
    node, found = rclpy.create_node("listener"), []
    node.create_subscription(PointCloud2, "/top/points", note, 100)
    player = play(command)
    while player.poll() is None:
        rclpy.spin_once(node, timeout_sec=0.1)
    for _ in range(30):
        rclpy.spin_once(node, timeout_sec=0.02)
    assert player.returncode == 0
    return found


def udp(command):
    """Each packet, with the time at which the kernel took it."""
    receiver, found = socket.socket(socket.AF_INET, socket.SOCK_DGRAM), []
    receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 24)
    receiver.setsockopt(socket.SOL_SOCKET, 35, 1)  # SO_TIMESTAMPNS
    receiver.bind(("127.0.0.1", 2368))
    receiver.settimeout(0.5)
    player = play(command)
    while True:
        try:
            packet, [(_, _, stamp)], _, _ = receiver.recvmsg(2000, 64)
            seconds, nanoseconds = memoryview(stamp).cast("q")
            found.append([seconds + nanoseconds / 1e9, packet.hex()])
        except TimeoutError:
            if player.poll() is not None:
                assert player.returncode == 0
                return found


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        heard = {"tf2": tf2, "rclpy": rclpy, "udp": udp}[sys.argv[1]](sys.argv[2:])
    print(json.dumps(heard))
