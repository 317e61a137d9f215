"""However a trajectory was saved, it gives the clean file's poses, or an error with the cause."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from programs import refused, run, says, score
from scipy.spatial.transform import Rotation
from tracks import random_walk, rows_of, write_kitti
from worlds import write_inputs

POSES = random_walk(np.random.default_rng(1), 30)
ROWS = np.round(rows_of(np.arange(30) / 8, POSES), 9) + 1_403_715_529 * np.eye(8)[0]
NAMES = ["t", "x", "y", "z", "qx", "qy", "qz", "qw"]
FRAME = pd.DataFrame(ROWS, columns=NAMES)
TUM = "".join(" ".join(f"{value:.9f}" for value in row) + "\n" for row in ROWS)
CSV = ",".join(NAMES) + "\n" + TUM.replace(" ", ",")
NANOSECONDS = [1_403_715_529 * 10**9 + i * 125_000_000 for i in range(30)]
EUROC = FRAME.assign(t=NANOSECONDS)[["t", "x", "y", "z", "qw", "qx", "qy", "qz"]]
EUROC_HEADER = (
    "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], "
    "q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z []\n"
)


def rostopic_echo():
    columns = {"%time": np.add(NANOSECONDS, 4_000_000), "field.header.seq": range(30)}
    columns |= {
        "field.header.stamp": NANOSECONDS,
        "field.header.frame_id": "odom",
        "field.child_frame_id": "",
    }
    columns |= {f"field.pose.pose.position.{axis}": FRAME[axis] for axis in "xyz"}
    columns |= {f"field.pose.pose.orientation.{axis}": FRAME["q" + axis] for axis in "xyzw"}
    columns |= {f"field.pose.covariance{i}": 0.0 for i in range(36)}
    return pd.DataFrame(
        columns | {f"field.twist.twist.linear.{axis}": 1.0 for axis in "xyz"}
    ).to_csv(index=False)


def with_angles():
    rpy = Rotation.from_quat(ROWS[:, 4:]).as_euler("xyz", degrees=True)
    angles = {"Yaw (°)": rpy[:, 2], "Pitch [deg]": rpy[:, 1], "roll_rad": np.radians(rpy[:, 0])}
    return pd.DataFrame(
        {"Time (s)": FRAME.t, "x_mm": FRAME.x * 1000, "Y": FRAME.y, "Z": FRAME.z} | angles
    )


SAVED = {
    "trailing and doubled blanks": TUM.replace(" ", "  ").replace("\n", " \n"),
    "tabs": TUM.replace(" ", "\t"),
    "tabs and blanks": TUM.replace(" ", " \t\t"),
    "CRLF and empty lines": "\r\n" + TUM.replace("\n", "\r\n\r\n"),
    "old Mac lines": TUM.replace("\n", "\r"),
    "comments": "# ground truth of the first run, day 2\n# timestamp tx ty tz qx qy qz qw\n" + TUM,
    "Notepad UTF-8": CSV.encode("utf-8-sig"),
    "Notepad UTF-16": CSV.replace("\n", "\r\n").encode("utf-16"),
    "big-endian UTF-16": ("\ufeff" + CSV).encode("utf-16-be"),
    "UTF-32": CSV.encode("utf-32"),
    "a mark and one bad byte": b"\xef\xbb\xbf# S\xfcd\n" + with_angles().to_csv().encode(),
    "German spreadsheet": "sep=;\n" + FRAME.to_csv(sep=";", decimal=",", index=False) + ";;;;;;;\n",
    "decimal commas between blanks": TUM.replace(".", ","),
    "quoted decimal commas": FRAME.to_csv(decimal=",", index=False),
    "a title and capitals": "Run 3 of 2024,,,,,,,\n,,,,,,,\n" + CSV.upper(),
    "trailing commas": CSV.replace("\n", ",\n"),
    "PowerShell": "#TYPE System.Management.Automation.PSCustomObject\n"
    + FRAME.to_csv(index=False, quoting=1),
    "pandas": FRAME.to_csv(),
    "pandas, saved twice": FRAME.reset_index(names="Unnamed: 0").to_csv(),
    "pandas without names": pd.DataFrame(ROWS).to_csv(),
    "pandas between blanks": FRAME.to_string(float_format="%.9f"),
    "pandas dates": FRAME.assign(t=pd.to_datetime(NANOSECONDS)).to_csv(index=False),
    "columns in another order": FRAME[NAMES[::-1]].to_csv(index=False),
    "unknown names among known ones": CSV.replace("t,x,y,z", "Zeit,x,y,Höhe").encode("latin-1"),
    "units and angles": with_angles().to_csv(index=False).encode("cp1252"),
    "EuRoC": EUROC_HEADER + EUROC.to_csv(index=False, header=False),
    "EuRoC without a header": EUROC.to_csv(index=False, header=False),
    "rostopic echo -p": rostopic_echo(),
    "PlotJuggler": rostopic_echo().replace("%time", "__time").replace("field.", "/odom/"),
    "seconds and microseconds": FRAME.assign(sec=FRAME.t // 1, usec=FRAME.t % 1 * 1e6)[
        ["sec", "usec", *NAMES[1:]]
    ].to_csv(index=False),
    "extra columns": FRAME.assign(pos_std_x=0.1, heading_deg=5, speed_mps=1).to_csv(index=False),
    "long quaternions": (FRAME * [1, 1, 1, 1, 1.0001, 1.0001, 1.0001, 1.0001]).to_csv(index=False),
}


def save(folder, content, name="saved.txt"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def as_tum(file, *options):
    run("slameval", "convert", file, file.with_suffix(".tum"), "--force", *options)
    return file.with_suffix(".tum")


@pytest.mark.parametrize("how", SAVED)
def test_gives_the_clean_poses(tmp_path, how):
    assert np.loadtxt(as_tum(save(tmp_path, SAVED[how]))) == pytest.approx(ROWS, abs=1e-8, rel=0)


def test_each_side_is_detected_on_its_own_and_an_option_sets_the_quaternion_order(tmp_path):
    files = [save(tmp_path, SAVED["EuRoC"], "a"), save(tmp_path, TUM, "b")]
    for reference, estimate in (files, files[::-1], [files[0]] * 2):
        assert score("ate", reference, estimate)["rotation_deg"]["max"] < 1e-6
    w_first = save(tmp_path, EUROC.to_csv(sep=" ", index=False, header=False))
    assert (
        score("ate", files[1], w_first, "--est-quaternion-order", "wxyz")["rotation_deg"]["max"]
        < 1e-6
    )


@pytest.mark.parametrize("stamp", ["1.403715529112143517e+09", "1403715529112143517"])
@pytest.mark.parametrize("through", ["tum", "euroc", "csv"])
def test_no_nanosecond_is_lost(tmp_path, stamp, through):
    run(
        "slameval",
        "convert",
        save(tmp_path, f"{stamp} 1 2 3 0 0 0 1\n"),
        tmp_path / "between",
        "--format",
        through,
    )
    assert as_tum(tmp_path / "between").read_text().startswith("1403715529.112143517 1.0")


def with_line_5(text):
    lines = TUM.splitlines()
    return "\n".join([*lines[:4], text, *lines[5:]])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (with_line_5("1403715529.5 1 2 3 0 0 1"), ["line 5", "7 columns", "expected 8"]),
        ("1403715520 1 2 3 0 0 1\n" + TUM, ["line 1", "7 columns", "expected 8"]),
        (with_line_5("1403715529.5 1 nan 3 0 0 0 1"), ["line 5", "nan"]),
        (with_line_5("1403715529.5 1,234 2 3 0 0 0 1"), ["line 5", "1,234", "decimal mark"]),
        (with_line_5("1403715520 1 2 3 0 0 0 1"), ["line 5", "steps back"]),
        ("t,x,y,z,heading_deg\n0,0,0,0,90\n", ["heading_deg", "yaw_deg"]),
        ("t,north,east,down\n0,0,0,1\n", ["'down'", "z upwards"]),
        ("time_min,x,y,z\n0,0,0,1\n", ["time_min", "s, ms"]),
        ("1 0 0 0 0 1 0 0 0 0 1 0 5 6 7 1\n", ["line 1", "column by column"]),
        (TUM + TUM, ["line 31", "two runs"]),
        (re.sub(r"(?m)^\S+", "1.40372e+09", TUM), ["precision was lost"]),
        (re.sub(r"(?m)^\S+", "7", TUM), ["29 of 30", "repeat"]),
        (CSV.replace("qx,qy,qz,qw", "q0,q1,q2,q3"), ["unknown order"]),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, words):
    message = refused("slameval", "info", save(tmp_path, content))
    assert [word for word in ["saved.txt", *words] if word not in message] == [], message


def test_a_few_repeated_stamps_are_counted(tmp_path):
    lines = TUM.splitlines(keepends=True)
    result = run("slameval", "info", save(tmp_path, "".join(sorted(lines + lines[3:7]))), "--json")
    assert json.loads(result.stdout)["poses"] == 34
    assert says(result.stderr, "4 of 34 stamps repeated")


def test_kitti_rotations_may_have_few_digits(tmp_path):
    rough = write_kitti(tmp_path / "rough.txt", POSES, "%.3f")
    assert (
        score("ate", write_kitti(tmp_path / "exact.txt", POSES), rough)["rotation_deg"]["max"] < 0.1
    )


def test_kitti_rows_are_matched_by_their_frame_numbers(tmp_path):
    frames = [2, 3, 5, 8, 13, 21]
    np.savetxt(
        tmp_path / "indexed.txt", np.column_stack([frames, POSES[frames, :3].reshape(-1, 12)])
    )
    result = score(
        "ate", write_kitti(tmp_path / "all.txt", POSES), tmp_path / "indexed.txt", "--align", "none"
    )
    assert (result["pairs"], result["translation_m"]["max"]) == (6, pytest.approx(0, abs=1e-9))


def test_kitti_files_of_different_lengths_need_times(tmp_path):
    files = write_kitti(tmp_path / "a.txt", POSES), write_kitti(tmp_path / "b.txt", POSES[::2])
    assert re.search("30 poses.* 15;", refused("slameval", "ate", *files))
    np.savetxt(tmp_path / "ta", ROWS[:, 0])
    np.savetxt(tmp_path / "tb", ROWS[::2, 0])
    result = score("ate", *files, "--ref-times", tmp_path / "ta", "--est-times", tmp_path / "tb")
    assert (result["pairs"], result["translation_m"]["max"]) == (15, pytest.approx(0, abs=1e-9))
    assert re.search(
        "30 times.* 15 poses", refused("slameval", "ate", *files, "--times", tmp_path / "ta")
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "latin-1"])
def test_json_takes_marks_wide_encodings_and_crlf(tmp_path, encoding):
    scene, path = write_inputs(tmp_path)
    scene.write_bytes(("// Größe\r\n" + scene.read_text().replace(",", ",\r\n")).encode(encoding))
    assert says(run("lidargen", scene, path, "-o", tmp_path / "dataset").stdout, "3 scans")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (with_line_5("1403715529.5 1 2 3 0 0 0 0"), ["line 5", "quaternion"]),
        ("t,x,y,z\n0,,,\n1,1,0,0\n2,2,0,0\n", ["line 2", "nothing"]),
        (CSV.replace("x,y,z,qx", "lat,lon,alt,qx"), ["lat,lon", "metres"]),
    ],
)
def test_a_path_to_drive_has_no_dropouts_and_needs_an_origin(tmp_path, content, words):
    scene, _ = write_inputs(tmp_path)
    message = refused("lidargen", scene, save(tmp_path, content), "-o", tmp_path / "dataset")
    assert [word for word in ["saved.txt", *words] if word not in message] == [], message
