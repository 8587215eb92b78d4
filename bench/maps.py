"""The time to read and join 20,000 buildings on about 10,000 streets.

python -m bench.maps
"""

import tempfile
import time
from pathlib import Path

import geopandas
import numpy as np
import shapely

import hopdp

SIDE, BUILDINGS, CORNER = 71, 20_000, (500_000, 6_000_000)

if __name__ == "__main__":
    rng = np.random.default_rng(1)
    grid = 100 * np.indices((SIDE, SIDE)).T + rng.uniform(-20, 20, (SIDE, SIDE, 2)) + CORNER
    starts, ends = (
        np.concatenate([grid[own].reshape(-1, 2), grid[:, own].reshape(-1, 2)])
        for own in (slice(-1), slice(1, None))
    )
    ways = np.linspace(starts, ends, 5, axis=1)
    ways[:, 1:-1] += rng.uniform(-3, 3, ways[:, 1:-1].shape)
    spots = rng.uniform(0, 100 * (SIDE - 1), (BUILDINGS, 2)) + CORNER
    demands, plots = {"demand": rng.uniform(5, 40, BUILDINGS)}, shapely.box(*spots.T, *spots.T + 8)
    with tempfile.TemporaryDirectory() as folder:
        streets, buildings = Path(folder, "streets.gpkg"), Path(folder, "buildings.geojson")
        geopandas.GeoDataFrame(geometry=shapely.linestrings(ways), crs=25832).to_file(streets)
        geopandas.GeoDataFrame(demands, geometry=plots, crs=25832).to_crs(4326).to_file(buildings)
        started = time.perf_counter()
        instance = hopdp.read(streets, consumers=buildings, source=1)
        print(
            f"{len(ways)} lines, {len(instance.arcs)} arcs: {time.perf_counter() - started:.1f} s"
        )
