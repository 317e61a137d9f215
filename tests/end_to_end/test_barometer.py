"""The barometer against the standard atmosphere's table."""

import numpy as np
import pytest
from readers import messages, table
from worlds import ORIGIN, simulate

PRESSURE_AT_1000_M_PA = 89874.6


def test_it_reads_the_standard_atmosphere_and_hides_its_bias(tmp_path):
    barometer = {"type": "barometer", "position": [0, 0, 10], "sigma_pa": 3, "bias_pa": 471}
    world = {"sensors": {"air": barometer}, "origin": ORIGIN | {"height_m": 990}}
    dataset = simulate(tmp_path, "--format", "mcap,csv", duration_s=50, **world)
    readings = [message for _, message in messages(dataset / "bag", "/air/pressure")]
    pressures = np.array([reading.fluid_pressure for reading in readings])
    assert pressures.mean() == pytest.approx(PRESSURE_AT_1000_M_PA + 471, abs=0.4)
    assert pressures.std() == pytest.approx(3, rel=0.1) and readings[0].variance == 9
    assert np.allclose(table(dataset / "csv/air.csv").pressure_pa, pressures, rtol=0, atol=1e-3)
    assert "bias_pa" not in (dataset / "dataset.json").read_text()
