"""Writing a network on the ellipsoid as one combined DynaML file."""
