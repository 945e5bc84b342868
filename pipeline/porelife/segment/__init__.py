"""Grey values to a part surface and pores."""
