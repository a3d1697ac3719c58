"""GeoPackage, for GIS: layers of points, observations, sides and error ellipses."""
