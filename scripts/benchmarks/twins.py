"""A twin of a KITTI drive, how its time grows with the drive, and generating in it. It has no peer.

SLAMLAB_KITTI_DRIVE names the folder of raw drive 0013. The longer drive is simulated.
SLAMLAB_TEST_DATA has the Intel log.
"""

import json
import os
import shutil
from pathlib import Path

from .measure import BIN, Measurement, measure, report


def twin(recording: Path, folder: Path) -> Measurement:
    return measure(BIN / "lidargen", "twin", recording, "-o", folder, "--force")


def street(folder: Path, length_m: int) -> Path:
    """A drive at 12 m/s down a straight street that is new all the way."""
    lane = '<lane id="{}" type="driving"><width sOffset="0" a="3.5" b="0" c="0" d="0"/></lane>'
    (folder / "road.xodr").write_text(
        '<OpenDRIVE><header/><road id="1" length="2000" junction="-1"><planView>'
        '<geometry s="0" x="-100" y="0" hdg="0" length="2000"><line/></geometry></planView>'
        f'<lanes><laneSection s="0"><left>{lane.format(1)}</left><center><lane id="0"/></center>'
        f"<right>{lane.format(-1)}</right></laneSection></lanes></road></OpenDRIVE>"
    )
    rig = {"sensors": {"top": {"model": "velodyne_hdl64e", "position": [0, 0, 1.73]}}}
    scene = {"realism": "field", "objects": [{"opendrive": "road.xodr"}], "rig": rig}
    (folder / "scene.json").write_text(json.dumps(scene))
    (folder / "path.csv").write_text(f"t,x,y,z\n0,0,-1.7,0\n{length_m / 12},{length_m},-1.7,0\n")
    inputs = folder / "scene.json", folder / "path.csv"
    measure(BIN / "lidargen", *inputs, "-o", folder / "drive", "--format", "mcap", "--force", "-q")
    return folder / "drive"


def run(folder: Path, threads: int, repeats: int) -> bool:
    print("twins")
    met = True
    if drive := os.environ.get("SLAMLAB_KITTI_DRIVE"):
        made = twin(Path(drive), folder / "twin")
        figure = f"{made.seconds:.0f} s, {made.peak_mb:.0f} MB"
        met &= report(
            "of the real drive", figure, "120 s, 4 GB", made.seconds < 120 and made.peak_mb < 4000
        )
        inputs = folder / "twin/scene.json", folder / "twin/trajectory.csv"
        options = "-o", folder / "again", "--format", "kitti", "--threads", threads, "--force", "-q"
        seconds = min(measure(BIN / "lidargen", *inputs, *options).seconds for _ in range(repeats))
        pace = float(inputs[1].read_text().splitlines()[-1].split(",")[0]) / seconds
        met &= report("an HDL-64E in it", f"{pace:.1f}x real time", "3x", pace >= 3)
        shutil.rmtree(folder / "again")
    if data := os.environ.get("SLAMLAB_TEST_DATA"):
        made = twin(Path(data, "carmen/intel.clf.bz2"), folder / "twin")
        figure = f"{made.seconds:.0f} s, {made.peak_mb:.0f} MB"
        met &= report(
            "of the Intel log", figure, "60 s, 1 GB", made.seconds < 60 and made.peak_mb < 1000
        )
    short, long = (twin(street(folder, length_m), folder / "twin") for length_m in (100, 1000))
    growth = long.seconds / short.seconds
    figure = f"{growth:.1f}x: {long.seconds:.0f} s, {long.peak_mb:.0f} MB"
    return met & report("ten times the drive", figure, "12x", growth <= 12)
