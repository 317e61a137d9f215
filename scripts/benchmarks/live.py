"""How punctually `lidargen play` sends a VLP-16's packets, as the kernel of a receiver sees it.

The peer is the capture's own clock. All traffic stays in a network namespace of its own.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import velodyne_decoder

from .measure import BIN, ROOT, measure, report

APART = "unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"
STAMP = slice(1200, 1204)  # Microseconds past the hour.


def run(folder: Path, threads: int, repeats: int) -> bool:
    print("live: 20 s of a VLP-16 over UDP")
    rig = {"sensors": {"top": {"model": "velodyne_vlp16"}}}
    scene, path, dataset = folder / "scene.json", folder / "path.csv", folder / "dataset"
    room = {"realism": "clean", "objects": [{"box": [40, 20, 8]}], "rig": rig}
    scene.write_text(json.dumps(room))
    path.write_text("t,x,y,z\n0,-10,0,0\n20,10,0,0\n")
    measure(BIN / "lidargen", scene, path, "-o", dataset, "--format", "pcap", "-q")
    listener = sys.executable, ROOT / "tests/end_to_end/ros_listener.py", "udp"
    player = BIN / "lidargen", "play", dataset, "--to", "udp://127.0.0.1:2368"
    heard = subprocess.check_output([*APART, *listener, *player], stderr=subprocess.DEVNULL)
    packets = [(time_s, bytes.fromhex(digits)) for time_s, digits in json.loads(heard)]

    lags_s = np.array([t - int.from_bytes(data[STAMP], "little") / 1e6 for t, data in packets])
    late_ms = 1e3 * (lags_s - lags_s.min())
    share = float(np.mean(late_ms <= 2))
    figure = f"{100 * share:.2f} % of {len(packets)}; median {np.median(late_ms):.2f} ms"
    met = report("packets within 2 ms", figure, "99 %", share >= 0.99)
    decoder = velodyne_decoder.StreamDecoder(velodyne_decoder.Config())
    scans = sum(decoder.decode(t, list(data)) is not None for t, data in packets)
    # From a file, the decoder also gives the last turn, which nothing ends.
    [capture] = dataset.rglob("*.pcap")
    whole = sum(1 for _ in velodyne_decoder.read_pcap(capture)) - 1
    figure, target = f"{scans} whole turns", f"the capture's {whole}"
    return met & report("read by velodyne-decoder", figure, target, scans == whole)
