"""Geoid models: grids in NTv2, GTX and GeoTIFF, and lists of points."""
