"""The driving lanes of an OpenDRIVE file, by a second reading of the standard."""

import xml.etree.ElementTree as ET

import numpy as np
from scipy.integrate import cumulative_trapezoid


def piecewise(records, s, start="s"):
    values = np.zeros_like(s)
    for record in records:
        ds = s - float(record.get(start))
        values = np.where(
            ds >= -1e-9, np.polyval([float(record.get(k)) for k in "dcba"], ds), values
        )
    return values


def plan_of(geometry):
    """s, x + iy and the heading, every few centimetres."""
    length, shape = float(geometry.get("length")), geometry[0]
    s = np.linspace(0, length, int(length / 0.05) + 3)
    if shape.tag == "paramPoly3":
        p = s if shape.get("pRange") == "arcLength" else s / length
        curve = np.poly1d(
            [complex(float(shape.get(k + "U")), float(shape.get(k + "V"))) for k in "dcba"]
        )
        points, turn = curve(p), np.angle(curve.deriv()(p))
    else:
        first, last = (
            float(shape.get(k, shape.get("curvature", 0))) for k in ("curvStart", "curvEnd")
        )
        turn = first * s + (last - first) * s**2 / (2 * length)
        points = cumulative_trapezoid(np.exp(1j * turn), s, initial=0)
    start, x, y, heading = (float(geometry.get(k)) for k in ("s", "x", "y", "hdg"))
    return start + s, complex(x, y) + points * np.exp(1j * heading), heading + turn


def lane_centres(file):
    """Rows of x, y, z, the heading of travel, and the width as seen from above."""
    rows = []
    for road in ET.parse(file).iter("road"):
        s, points, heading = map(
            np.concatenate, zip(*map(plan_of, road.iter("geometry")), strict=True)
        )
        z, roll, offset = (
            piecewise(road.iter(tag), s) for tag in ("elevation", "superelevation", "laneOffset")
        )
        sections = list(road.iter("laneSection"))
        starts = [float(section.get("s")) for section in sections] + [np.inf]
        for section, start, end in zip(sections, starts, starts[1:], strict=False):
            for side, sign in ("left", 1), ("right", -1):
                edge = offset
                for lane in sorted(
                    section.findall(f"{side}/lane"), key=lambda lane: abs(int(lane.get("id")))
                ):
                    width = piecewise(lane.findall("width"), s - start, "sOffset")
                    t, edge = edge + sign * width / 2, edge + sign * width
                    centre = points + 1j * np.exp(1j * heading) * t * np.cos(roll)
                    columns = [
                        centre.real,
                        centre.imag,
                        z + t * np.sin(roll),
                        heading + np.pi * (sign > 0),
                        width * np.cos(roll),
                    ]
                    if lane.get("type") == "driving":
                        rows.append(np.column_stack(columns)[(s >= start) & (s <= end)])
    return np.concatenate(rows)
