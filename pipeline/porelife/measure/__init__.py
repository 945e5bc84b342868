"""Size and shape of pores, and the surface that they are measured from."""
