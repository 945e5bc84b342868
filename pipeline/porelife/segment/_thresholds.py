"""The tuned thresholds of segmentation, in the order in which the stages use them.

The last word of a name is its unit:

- VOXELS: a length in voxels, unless the comment says that it is a count.
- CELLS: overview cells in the background stage, and half-resolution cells from detection on.
- NODES: steps of the shading fields, each two overview cells wide.
- SHARE: a share of the contrast between metal and air, unless the comment names another whole.
- SIGMAS: standard deviations of the noise.
- BLURS: standard deviations of the point spread, with any smoothing that was added to it.
- GREYS: grey levels of an integer scan.
- RATIO, PERCENTILE, COUNT: plain numbers.

Numba compiles the values marked "Compiled" into kernels, and does not notice a change in this file.
After changing one, delete the package's __pycache__ folders.
"""

# --- Background: padding and grey classes ---

# Cutting off the extremes keeps a few stray values from stretching Otsu's histogram.
OTSU_RANGE_PERCENTILES = (0.01, 99.99)
# Cell means that span less than this come from a mask, whose grey step is no limit on detection.
INTEGER_SCAN_RANGE_GREYS = 8
# Of the cells beside constant fill, so many must be open air. Fill that only meets metal is clipped air.
PADDING_BESIDE_AIR_SHARE = 0.1
# Fill nearer than this to the level of air makes no edge, and is left as it is.
PADDING_JUMP_SHARE = 0.15
# A cell with this share of padding has too few real voxels to use.
PADDED_CELL_SHARE = 0.9

# --- Background: polarity ---

# Of the frame's edges, so much must be bright for bright to be the surrounding air.
BRIGHT_BORDER_SHARE = 0.95
# The same along the rim of dark padding, which the part may also touch.
BRIGHT_PADDED_BORDER_SHARE = 0.4
# A dark body with a core under this share of the scan is too small to be the part.
DARK_BODY_SHARE = 0.01
# If neighbouring cells typically differ by more, the two classes are only noise or shading.
POLARITY_NOISE_SHARE = 0.2
# Specks stand out by this many times the share above, so that noise does not vote.
SPECK_OVER_NOISE_RATIO = 1.5
# Radius of the ball that tells a speck from the body around it.
SPECK_RADIUS_CELLS = 3
# Where the specks do not decide, dark is the part if it fills this share of the scan, and else a bore.
DARK_PART_SHARE = 0.25

# --- Background: air and metal ---

# Cell means skewed further to the dark side than this hold dense pores. Noise alone has no skew.
POROUS_SKEWNESS_RATIO = -0.2
# Cap on the noise of cells over that of neighbouring voxels, which reads low where they share their noise.
CELL_OVER_VOXEL_NOISE_RATIO = 4
# With fewer unequal neighbours per cell than this, the differences are edges and the scan has no noise.
NOISY_CELLS_SHARE = 0.2
# The largest jumps between the two classes must reach this share of their contrast. Shading has no jumps.
EDGE_JUMP_PERCENTILE = 95
EDGE_JUMP_SHARE = 0.3
# Classes that lie closer than this are two halves of the noise.
TWO_PHASE_SIGMAS = 5
# With one phase in view, the first guess at the contrast runs from the darkest cell to this one.
ONE_PHASE_METAL_PERCENTILE = 75
# Radius of the ball that must fit for air to count as open space, and not as a pore.
OPEN_AIR_RADIUS_VOXELS = 12
# The zone beside open air reaches this far past that radius. Wider costs time, narrower misses deep pits.
NEAR_AIR_MARGIN_CELLS = 3
# A part with under this share of its cells clear of an edge is thin, and its brightest cells are the metal.
THIN_PART_SHARE = 0.02
THIN_PART_METAL_PERCENTILE = 80
# Floor of the local contrast, so that dividing by it does not blow up the noise where the metal is dim.
LOCAL_CONTRAST_FLOOR_SHARE = 0.5
# With no air in view the contrast is at least this, so that noise does not reach half-way.
TWO_PHASE_CONTRAST_FLOOR_SIGMAS = 4
ONE_PHASE_CONTRAST_FLOOR_SIGMAS = 14

# --- Background: beam hardening and shading ---

# Gaussian widths. Wider ones average out more noise and pores, and narrower ones follow shading better.
AIR_SMOOTHING_NODES = 1.5
FIRST_METAL_SMOOTHING_NODES = 3.0
METAL_SMOOTHING_NODES = 1.0
FALLBACK_SMOOTHING_NODES = 1.0
# Weight of the next wider mean, against 1 for a cell. It decides only where there are almost no cells.
FALLBACK_WEIGHT_RATIO = 0.01
# Cells darker than the fit by more than these are left out, pass by pass.
# Shading is smooth, so the fit slides down into it; a pore's wall is a step that it never descends.
SHADING_TOLERANCE_SHARES = (0.20, 0.12, 0.08, 0.05, 0.03)
# No tolerance is tighter than this, or the dark half of the noise would be left out.
SHADING_TOLERANCE_FLOOR_SIGMAS = 2.5
# Bright cells count for at most this many tolerances, so that inclusions hardly lift the fit. Compiled.
BRIGHT_CLIP_RATIO = 3
# A tolerance is done with when the fit falls by less than this, or after so many passes. Both save time.
SHADING_SETTLED_SHARE = 0.012
SHADING_PASSES_COUNT = 5

# --- Background: large faint pores, which the fit must not take for shading ---

# A second difference over both of these is a wall, which neither shading nor noise makes.
FAINT_WALL_SHARE = 0.04
FAINT_WALL_SIGMAS = 9
# Count of cells in the smallest wall that is followed up. A lower count finds smaller pores, more slowly.
FAINT_WALL_CELLS = 120
# The largest region in the box around a wall is the metal outside it, if it fills this share of the box.
SURROUNDING_METAL_SHARE = 0.4
# A region is compared with the metal this far around it, which reaches across its wall.
FAINT_PORE_SURROUND_CELLS = 6
# The region is a pore if it is this much darker. Less would find fainter pores, and take shading for them.
FAINT_PORE_SHARE = 0.08
# Cells of its wall belong to it from half of that.
FAINT_PORE_EDGE_SHARE = 0.04

# --- Background: noise ---

# Noise is measured this far inside the metal, since a bright rim is no noise.
NOISE_INSET_CELLS = 3
# In a part so thin that the inset keeps less than this share of the metal, all of it is used.
NOISE_INSET_KEPT_SHARE = 0.2
# Bricks of voxels that are read to measure the noise. More are steadier and slower.
NOISE_BRICKS_COUNT = 64
# Local scatter is clipped at this many times the typical one, so that inclusions are not taken for noise.
NOISE_OUTLIER_RATIO = 6
# Gaussian width of the noise map. Wider is steadier, and narrower follows local noise better.
NOISE_SMOOTHING_NODES = 1.5
# Bounds of local over typical noise. A low estimate makes false pores, and a high one hides real ones.
LOWEST_NOISE_RATIO = 0.85
HIGHEST_NOISE_RATIO = 1.6

# --- Detection ---

# A cell this much darker than sound metal starts a pore. Noise almost never does. Compiled.
SEED_SIGMAS = 6.0
# A cell this dark belongs to a pore that it touches. Compiled.
GROW_SIGMAS = 3.0
# However quiet a scan is, its shading is not modelled better than these. Compiled.
SEED_FLOOR_SHARE = 0.05
GROW_FLOOR_SHARE = 0.03
# A cell is recorded as at most this dark: past air, and still within a byte. Compiled.
DEFICIT_CAP_SHARE = 1.25
# Radius of the ball that closes the surface over pits. A larger one finds wider pits, and fills more fillets.
CLOSING_RADIUS_CELLS = 7
# Past a lip this wide the frame is taken for air, or it would form a fillet with a slanting surface.
FRAME_LIP_CELLS = 3
# A closing rides on the peaks of the noise, about this far above its mean. Compiled.
CLOSING_BIAS_SIGMAS = 2.5
# Where the closed image is darker than this it is plain air, and is skipped. Compiled.
PLAIN_AIR_SHARE = 0.1
# Width of the ramp from empty to full about the half level. Noise outside it adds no part volume. Compiled.
PART_VOLUME_RAMP_SHARE = 0.6
# Shallower dips in the surface, about a voxel deep, are roughness. Compiled.
ROUGHNESS_DIP_SHARE = 0.22
# A spot is this much darker than a whole ring around it, which an edge or the foot of a fillet is not.
SPOT_SIGMAS = 4
# A spot this much darker counts even right beside the surface, where roughness makes fainter ones.
DEEP_SPOT_SHARE = 0.15
# A tight crack is darker than both its sides by these. Two sides prove less than a ring, so they are higher.
VALLEY_SIGMAS = 5
VALLEY_FLOOR_SHARE = 2 * SEED_FLOOR_SHARE
# Surface points come from axes with this share of the steepest slope, which locate them best. Compiled.
STEEP_AXIS_SHARE = 0.85

# --- Detection limit ---

# A pore of just the minimum size is dropped half the time, so the limit lies this far over its diameter.
LIMIT_SIZE_MARGIN_RATIO = 1.15
# The limit must also hold where the noise is this much over the typical.
LIMIT_NOISE_RATIO = 1.25
# A pore this far clear of the threshold is seldom hidden by noise.
LIMIT_CLEARANCE_SIGMAS = 2
# Nine pores in ten lie closer than this to a half-resolution sample.
LIMIT_OFF_GRID_VOXELS = 1.3
# A pore is more than one grey level deep, since rounding alone makes a step of one.
FAINTEST_PORE_GREYS = 1.1

# --- Point spread ---

# Taken where there is no edge to measure it on.
ASSUMED_BLUR_VOXELS = 1.0
# The range of standard deviations that is tried. The voxel's own width gives about the sharpest.
SHARPEST_BLUR_VOXELS = 0.3
WIDEST_BLUR_VOXELS = 5.0
# Places at which an edge is fitted. More are steadier and slower.
EDGE_PROBES_COUNT = 60
# The profile reaches this far to each side. A longer one fits wider blurs, and meets more other edges.
EDGE_REACH_VOXELS = 7
# Into a pore it reaches only this far. Past that, the far wall would enter the profile.
EDGE_REACH_IN_PORE_VOXELS = 2.5
# The edge may lie this far from the surface point, which was placed at half resolution.
EDGE_OFFSET_VOXELS = 0.6
# Squared radius of the column of voxels in a profile. A wider one has less noise, and more curvature.
EDGE_COLUMN_SQUARED_VOXELS = 6
# Count of voxels under which a column, cut by the frame, is too short to fit.
EDGE_COLUMN_FEWEST_VOXELS = 30
# Roughness and shading only ever widen an edge, so fits this much wider than the sharp ones are dropped.
SHARP_EDGE_PERCENTILE = 25
SOFT_EDGE_RATIO = 1.6

# --- Extent of the part ---

# A layer with this share of the usual section lies wholly in the part, and those before it hold its end.
FULL_LAYER_SHARE = 0.9
