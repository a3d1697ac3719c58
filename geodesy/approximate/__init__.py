"""Approximate coordinates, found from the observations alone. `coordinates.approximate_coordinates` is the way in.

Positions are complex numbers whose argument is a bearing, so that a rotation is a product. Misfits are relative:
radians, or metres per metre.

The thresholds here decide only where the adjustment starts, and whether a mirror solution counts as ruled out.
They are round figures, set far above the errors of measurement, and do not depend on the stated deviations.

Points are placed one after another, which NumPy cannot speed up. So the inner loops work on plain lists and tuples.
"""
