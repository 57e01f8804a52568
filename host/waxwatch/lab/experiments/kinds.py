"""The kinds of step."""

# Shown by the points.
FLOW_CURVE, STRESS_RAMP = "flow curve", "stress ramp"  # each followed by `up` or `down`
COOLING, HEATING = "cooling ramp", "heating ramp"
SERIES = "temperature series"  # rising temperatures, in a table that may only be sorted so
HOLD, POINTS = "hold", "points"

# Shown by the file's words.
PRE_SHEAR, TRANSIENT = "pre-shear", "transient"
CALIBRATION, DERIVED, CUT = "calibration", "derived table", "distillation cut"
ASIDE = (CALIBRATION, DERIVED, CUT)  # no measurement of the sample, and read only on request
