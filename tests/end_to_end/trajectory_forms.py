"""One path, in the forms that other programs and devices save it."""

from functools import reduce
from operator import xor

import numpy as np
import pymap3d
from scipy.spatial.transform import Rotation

START_S = 1_700_000_000  # 2023-11-14 22:13:20 UTC
PLACE = (-33.9, -70.6, 520)
T = np.arange(20) / 2
YAW = T / 4
XYZ = np.column_stack([4 * np.sin(YAW), 4 - 4 * np.cos(YAW), 0.05 * T])
RPY = np.column_stack([0.02 * T, -0.01 * T, YAW])
ROTATIONS = Rotation.from_euler("xyz", RPY)
Q, ROTVEC = ROTATIONS.as_quat(), ROTATIONS.as_rotvec()
LLH = np.column_stack(pymap3d.enu2geodetic(*XYZ.T, *PLACE))
CLOCKS = [f"22:13:{20 + t:06.3f}" for t in T]
ZEROS = np.zeros((20, 3))


def rows(*columns, sep=" "):
    """A string stands for a constant column."""
    blocks = [[[c]] * 20 if isinstance(c, str) else np.reshape(c, (20, -1)) for c in columns]
    lines = (sep.join(str(v) for part in row for v in part) for row in zip(*blocks, strict=True))
    return "\n".join(lines) + "\n"


def csv(*columns):
    return rows(*columns, sep=",")


def motive(unit, per_metre):
    return (
        f"Format Version,1.23,Take Name,a,Rotation Type,Quaternion,Length Units,{unit}\n\n"
        f",Type{',Rigid Body' * 7}{',Marker' * 3}\n,Name{',cart' * 7}{',cart:1' * 3}\n"
        f",,{'Rotation,' * 4}{'Position,' * 6}\nFrame,Time (Seconds),X,Y,Z,W,X,Y,Z,X,Y,Z\n"
    ) + csv(np.arange(20), T, Q, per_metre * XYZ, ZEROS)


def vicon(axes, units, rotations):
    head = f"Objects\n2\n,,Global Angle cart\nFrame,Sub Frame,{axes},TX,TY,TZ\n,,{units},mm,mm,mm\n"
    return head + csv(1 + np.arange(20), "0", rotations, 1000 * XYZ) + "\n"


def echo(frames, *rest):
    return csv(T.astype(int), (T % 1 * 1e9).astype(int), frames, XYZ, Q, *rest)


def rtklib(names, *columns):
    return f"% program   : RTKPOST\n%  {names}   Q  ns\n" + rows(*columns, "1 11")


def nmea():
    def angle(degrees, signs):
        whole, minutes = divmod(60 * abs(degrees), 60)
        return f"{whole:02.0f}{minutes:012.9f},{signs[int(degrees < 0)]}"

    text = ""
    for clock, (lat, lon, height) in zip(CLOCKS, LLH, strict=True):
        time, place = clock.replace(":", ""), f"{angle(lat, 'NS')},{angle(lon, 'EW')}"
        fix = f"GNGGA,{time},{place},4,12,1,{height - 30:.4f},M,30,M,,"
        for sentence in fix, f"GNRMC,{time},A,{place},0,0,141123,,":
            text += f"${sentence}*{reduce(xor, sentence.encode()):02X}\r\n"
    return text + "$GNGGA,221331,1000.0,N,1000.0,E,4,12,1,0,M,0,M,,*00\r\n"


def gpx():
    points = "".join(
        f'<trkpt lat="{lat}" lon="{lon}"><ele>{h}</ele><time>2023-11-14T{clock}Z</time></trkpt>'
        for clock, (lat, lon, h) in zip(CLOCKS, LLH, strict=True)
    )
    return f'<?xml version="1.0"?><gpx version="1.1"><trk><trkseg>{points}</trkseg></trk></gpx>'


def lio_sam():
    return (
        "VERSION 0.7\nFIELDS x y z intensity roll pitch yaw time\nSIZE 4 4 4 4 4 4 4 8\n"
        "TYPE F F F F F F F F\nWIDTH 20\nHEIGHT 1\nPOINTS 20\nDATA ascii\n"
    ) + rows(XYZ, "0", RPY, T)


# With times from zero.
POSES = {
    "order.txt": "# columns: timestamp tx ty tz qw qx qy qz\n" + rows(T, XYZ, Q[:, [3, 0, 1, 2]]),
    "words.txt": "# time of each pose [t x y z qw qx qy qz], z up\n"
    + rows(T, XYZ, Q[:, [3, 0, 1, 2]]),
    "wxyz.txt": "# the quaternion is wxyz\n" + rows(T, XYZ, Q[:, [3, 0, 1, 2]]),
    "title.csv": "Units: centimetres\nt,x,y,z,qx,qy,qz,qw\n" + csv(T, 100 * XYZ, Q),
    "motive.csv": motive("Meters", 1),
    "motive.tsv": motive("Meters", 1).replace(",", "\t"),
    "motive_mm.csv": motive("Millimeters", 1000),
    "motive_cm.csv": motive("Centimeters", 100),
    "vicon.csv": vicon("RX,RY,RZ", "rad,rad,rad", ROTVEC),
    "vicon_deg.csv": vicon("RX,RY,RZ", "deg,deg,deg", np.degrees(ROTVEC)),
    "vicon_quaternion.csv": vicon("RX,RY,RZ,RW", ",,,", Q),
    "spare.csv": "t,x,y,z,qx,qy,qz,qw,roll,pitch,yaw\n" + csv(T, XYZ, Q, RPY),
    "echo_pose.csv": echo("map"),
    "echo_odometry.csv": echo("odom,base_link", np.zeros((20, 78))),
    "transformations.pcd": lio_sam(),
    "pos_log.txt": rows(T, ROTVEC, XYZ, ZEROS, XYZ, ZEROS, ZEROS, ZEROS, "0 0 -9.81 "),
    "graph.g2o": rows("VERTEX_SE3:QUAT", np.arange(20), XYZ, Q) + "FIX 0\n",
}
GPS_SECONDS = 252_818 + T
# With times since 1970, and positions only.
FIXES = {
    "fixes.csv": "time,latitude,longitude,altitude\n" + csv(START_S + T, LLH),
    "utc.pos": rtklib("UTC latitude(deg) longitude(deg) height(m)", "2023/11/14", CLOCKS, LLH),
    "week.pos": rtklib("GPST latitude(deg) longitude(deg) height(m)", "2288", GPS_SECONDS, LLH),
    "enu.pos": rtklib("GPST e-baseline(m) n-baseline(m) u-baseline(m)", "2288", GPS_SECONDS, XYZ),
    "ecef.pos": rtklib(
        "GPST x-ecef(m) y-ecef(m) z-ecef(m)",
        "2288",
        GPS_SECONDS,
        np.column_stack(pymap3d.enu2ecef(*XYZ.T, *PLACE)),
    ),
    "log.nmea": nmea(),
    "track.gpx": gpx(),
    "station.txt": rows(START_S + T, XYZ, "0 0 0 0"),
}
