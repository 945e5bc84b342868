"""Lives, extremes, risk and calibration, as plain functions of arrays."""
