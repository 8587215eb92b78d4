"""Map layers: points, buildings and streets, through shapely, pyproj and pyogrio."""
