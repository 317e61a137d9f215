"""What `field` costs beside `clean`, on the campus's streets with an HDL-64E."""

import shutil
from pathlib import Path

from .measure import BIN, Measurement, measure, report
from .navigation import SCENE, plan


def run(folder: Path, threads: int, repeats: int) -> bool:
    route, dataset = folder / "route.csv", folder / "dataset"

    def generate(realism: str, *options: str) -> Measurement:
        command = BIN / "lidargen", SCENE, route, "-o", dataset, "-q", "--threads", threads
        result = measure(*command, "--rig", "car_hdl64", "--set", f"realism={realism}", *options)
        shutil.rmtree(dataset)
        return result

    print(f"realism: {plan(route, 500):.0f} s of driving, {threads} threads")
    met = True
    for output in "kitti", "mcap":
        # In turns, so that both see the machine at the same pace.
        rounds = [
            [generate(realism, "--format", output).seconds for realism in ("clean", "field")]
            for _ in range(repeats)
        ]
        clean_s, field_s = map(min, zip(*rounds, strict=True))
        figure = f"{field_s:.1f} s against {clean_s:.1f} s: {field_s / clean_s:.2f}x"
        met &= report(f"field to {output.upper()}", figure, "2x", field_s <= 2 * clean_s)

    plan(route, 11_000)
    thin = "--set", "rig.sensors.top.column_period_us=1000", "--set", "objects.0.traffic=30"
    peak_mb = generate("field", *thin, "--format", "mcap").peak_mb
    return met & report("11 km with traffic", f"{peak_mb:.0f} MB", "2 GB", peak_mb < 2000)
