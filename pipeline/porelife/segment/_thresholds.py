"""The tuned thresholds of segmentation, in the order in which the stages use them.

The last word of a name is its unit:

- VOXELS: a length in voxels, unless the comment says that it is a count.
- CELLS: overview cells in the background stage, and half-resolution cells from detection on.
- NODES: steps of the shading fields, each two overview cells wide.
- SHARE: a share of the contrast between metal and air, unless the comment names another whole.
- SIGMAS: standard deviations of the noise.
- BLURS: standard deviations of the point spread, with any smoothing that was added to it.
- GREYS: grey levels of an integer scan.
- COSINE: of the angle between two directions.
- UM: micrometres.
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

# --- Background: the field's rim, and seams ---

# A rim is at most this wide, or this share of the field's radius. A wider ring is a part.
RIM_WIDTH_VOXELS = 8
RIM_WIDTH_SHARE = 0.05
# It is bright over this share of a circle, which a part that is off the axis by a voxel is not.
WHOLE_RING_SHARE = 0.9
# Air that jumps by less from slice to slice does no harm, and one within these sigmas may be noise.
SEAM_JUMP_SHARE = 0.005
SEAM_SIGMAS = 6
# About so many cells of each layer are compared. More would only take longer.
SEAM_CELLS_COUNT = 4000
# Slices that differ in contrast by more than this are faulty, and are left to be seen.
SEAM_GAIN_SHARE = 0.5

# --- Background: blanks ---

# A face of a blank borders on so many cells of metal at the least.
BLANK_FACE_CELLS = 3
# Only the largest faces in each direction are read, and each at a few places.
BLANK_FACES_COUNT = 6
BLANK_PROBES_COUNT = 10
# Surface this far from a blank's face is the part's own.
CLEAR_OF_BLANK_CELLS = 3
# Of those places, so many must show the cut in the same plane and with the same value.
BLANK_AGREEING_SHARE = 0.6
# The first voxel behind a true surface lacks more of the contrast than this, and one behind a cut less.
CUT_STEP_SHARE = 0.08
# Metal behind a cut is as noisy as deeper down, within this ratio. A mask or a ramp is not.
CUT_NOISE_SHARE = 0.3
# Under this blur true surfaces are as sharp as cuts, so that air without noise could be taken for a blank.
# An image without blur measures 0.3, and clipped air makes a blur of 0.5 measure about 0.36.
SHARP_SCAN_BLUR_VOXELS = 0.33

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
# A space that only runs from face to face is open air if it is this many widths long, or takes this share
# of the frame's width. Any other may be a large pore in a thin stack, and is judged by its walls.
BORE_LENGTH_RATIO = 3
BORE_WIDTH_SHARE = 0.25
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
# Cells that pass this percentile of the metal by this share are denser matter, and no bright rim.
BRIGHT_METAL_PERCENTILE = 80
DENSE_CELL_SHARE = 0.3
# Bright cells count for at most this many tolerances, so that inclusions hardly lift the fit.
BRIGHT_CLIP_RATIO = 3
# A tolerance is done with when the fit falls by less than this, or after so many passes. Both save time.
SHADING_SETTLED_SHARE = 0.012
SHADING_PASSES_COUNT = 5

# The metal levels between which cupping is measured, clear of pores and inclusions.
CUPPING_PERCENTILES = (5, 95)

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
# The same for the noise at the detector's own scale, which is steadier, and rises fast towards a rim.
GRAIN_SMOOTHING_NODES = 1.0
# A reading is clipped at this many times the local median, which is 2.4 sigma.
GRAIN_CLIP_RATIO = 3.5
# Bounds of local over typical noise, past which it cannot be read.
LOWEST_NOISE_RATIO = 0.6
HIGHEST_NOISE_RATIO = 10
# Pores and bright rims scatter from cell to cell too, so that scatter counts only up to this.
HIGHEST_CLUTTER_RATIO = 1.6
# The detection limit must hold in this share of the metal, and of its skin.
HIGH_NOISE_PERCENTILE = 95

# --- Detection ---

# A cell starts a pore if it is so dark that Gaussian noise would do that this often in a whole part.
FALSE_CALLS_COUNT = 0.1
# However small a part is, its noise is not known well enough for a lower threshold.
LOWEST_SEED_SIGMAS = 5.0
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
# Where the closed image is darker it is plain air, which is skipped unless metal is beside it. Compiled.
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

# --- Inclusions ---

# A cell this much brighter than the metal starts one. Five voxels of 1.5 times the density reach about 0.3.
BRIGHT_SEED_SHARE = 0.18
# Its peak must pass the metal right around it by this, which a bright edge or corner does not.
INCLUSION_PEAK_SHARE = 0.25
# It also passes the brightest of that metal by this, which a stretch of a bright rim does not.
INCLUSION_CLEAR_SHARE = 0.15
# That metal is read in a shell between these distances, clear of the blur.
INCLUSION_SHELL_VOXELS = (3, 6)
# At least this share of the shell is metal. A grain that only sticks to the surface has less.
INCLUSION_EMBEDDED_SHARE = 0.3
# Anything longer may be an insert or a part of another metal, and is shown but not sized.
LONGEST_INCLUSION_VOXELS = 60
# A dense particle casts dark streaks of up to this share of its own excess, within this many diameters.
INCLUSION_STREAK_SHARE = 0.12
INCLUSION_STREAK_RATIO = 1.5
# The band between two reaches this many diameters from their line, with its blur.
STREAK_BAND_RATIO = 1.25
# This share of an outline must lie in it. A faint outline strays into the noise.
STREAK_BAND_SHARE = 0.9
# Only so many of the strongest are paired, which bounds the time.
STREAKING_INCLUSIONS_COUNT = 20

# --- Tight flaws: screening the overview ---

# Pores are clipped to this, and shading is what is left after smoothing over so many overview cells.
SHEET_CLIP_SHARE = 0.15
SHEET_SHADING_CELLS = 2.5
# The scale of the filter, which suits a disc of 30 voxels. A finer one finds smaller flaws, in more noise.
SHEET_SCALE_CELLS = 1.2
# A sheet is tried from this response. Noise reaches it about once in 100,000 cells.
SHEET_SCREEN_SIGMAS = 4.5
# Across a sheet the image bends at least twice as much as along it. Around a pore it bends alike.
SHEET_BEND_SHARE = 0.6
# Noise differs with direction by no more than this. A flaw across the whole section would raise its own.
SHEET_NOISE_RATIO = 1.5
# Noise is measured anew in each slab of so many layers. A column of so many layers shows its ring.
SHEET_SLAB_CELLS = 64
# A wide slab is cut into tiles of this side at most, which bounds the memory.
SHEET_TILE_CELLS = 128
RING_COLUMN_CELLS = 12
# A pore that is fainter than this, and so many times as long as thick, may be a piece of a sheet.
SHEET_PIECE_SHARE = 0.25
SHEET_PIECE_RATIO = 2.5
# Only the strongest are tried, which bounds the time. Those within this distance of a try are the same.
SHEET_TRIES_COUNT = 200
SAME_SHEET_VOXELS = 9

# --- Tight flaws: following a sheet. Cells are of half resolution. ---

# The first window reaches this far, and doubles up to the second number. A larger flaw comes in pieces.
SHEET_WINDOW_CELLS = (14, 56)
# Before that, a window of this reach must show a dip of so many sigmas.
SHEET_GLANCE_CELLS = 7
SHEET_GLANCE_SIGMAS = 3.5
# The plane is fitted at least and at most so often.
SHEET_ROUNDS_COUNT = (3, 8)
# Smoothing along the sheet. More finds fainter ones, and rounds their outlines.
SHEET_SMOOTHING_CELLS = 1.3
# The first fit takes the cells within this distance. The sheet's own level is read within this share of it.
SHEET_START_CELLS = 4
SHEET_MIDDLE_SHARE = 0.7
# The outline lies at this share of that level: just under half keeps the tips.
SHEET_OUTLINE_SHARE = 0.43
# Where less of the smoothing's weight lies on sound metal, there is no reading.
SHEET_SUPPORT_SHARE = 0.3
# A sheet stands out from the metal on each side by this. Noise that was picked as the best reaches about 6.
SHEET_SIGMAS = 9.0
# However quiet a scan is, its shading is not modelled well enough for a tighter flaw.
TIGHTEST_FLAW_VOXELS = 0.06
# The least width of a sheet. Anything narrower is a pore, or a ring in one slice.
NARROWEST_SHEET_VOXELS = 10.0
# A sheet fills this share of its own ellipse. A chain of specks does not.
SHEET_FILL_SHARE = 0.55
# A sheet with this share of its cells so near to a face, and parallel within this cosine, is its shading.
FACE_TROUGH_SHARE = 0.5
FACE_TROUGH_VOXELS = 14
FACE_TROUGH_COSINE = 0.97
# A sheet with this share of its cells this near to others is those.
SHEET_KNOWN_SHARE = 0.7
SHEET_KNOWN_VOXELS = 3.0
# Rings and streaks run along z, within this cosine. They go on past a sheet's ends with this share of its
# level, or are this many times as long as wide.
UPRIGHT_SHEET_COSINE = 0.2
SHEET_GOES_ON_SHARE = 0.35
UPRIGHT_SHEET_RATIO = 2.5
# Blur hides a sheet this close to the surface, so one that comes so near is taken to reach it.
SHEET_SKIN_VOXELS = 5.5
# Its outline is in doubt by this much.
SHEET_BAND_VOXELS = 1.5

# --- Tight flaws: faint patches. Cells are those of the overview. ---

# They are sought on nodes of these sides, each twice the last, which suits patches of 4 to 40 cells.
PATCH_NODE_CELLS = (2, 4, 8)
# A node is smoothed by this, and is compared with those at this distance, which lie clear of the patch.
PATCH_SMOOTHING_NODES = 0.6
PATCH_LAG_NODES = 2
# One that is this much darker is tried: half the faintest, since smoothing dims a patch.
PATCH_SCREEN_SHARE = 0.012
# Only the darkest are tried, which bounds the time.
PATCH_TRIES_COUNT = 60
# The shading is fitted within so many nodes of it, to at most so many cells, in so many rounds.
PATCH_WINDOW_RATIO = 4.5
PATCH_FITTED_CELLS = 4000
PATCH_ROUNDS_COUNT = 4
# Beam hardening fades under a surface over about these distances.
PATCH_RIM_CELLS = (2.0, 6.0)
# Smoothing for the outline. It runs on into cells with this share of sound metal around, up to the surface.
PATCH_OUTLINE_CELLS = 0.8
PATCH_SUPPORT_SHARE = 0.03
# A ball of 14 voxels fills about so many cells. Smaller ones are pores.
SMALLEST_PATCH_CELLS = 22
# A side is in view if sound metal lies beyond this share of it. The surface or the frame may hide two.
PATCH_SIDE_SHARE = 0.3
PATCH_SIDES_COUNT = 4
# On each side the patch ends in a step of this share of its depth. Shading fades, and a streak goes on.
PATCH_STEP_SHARE = 0.7
# It is darker than the shading can be modelled, and than this many times the clutter around it.
FAINTEST_PATCH_SHARE = 0.025
PATCH_SIGMAS = 5.0

# --- Detection limit ---

# A pore of just the minimum size is dropped half the time, so the limit lies this far over its diameter.
LIMIT_SIZE_MARGIN_RATIO = 1.15
# The limit must also hold where the noise is this much over the typical.
LIMIT_NOISE_RATIO = 1.25
# A pore this far clear of the threshold is seldom hidden by noise.
LIMIT_CLEARANCE_SIGMAS = 2
# Nine pores in ten lie closer than this to a half-resolution sample.
LIMIT_OFF_GRID_VOXELS = 1.3
# A sheet must also pass the later tests, and its opening reads a fifth too low. This covers both.
LIMIT_OPENING_RATIO = 1.9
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

# Fewer samples of the part do not show its axis.
AXIS_SAMPLES_COUNT = 100

# --- Sizing: candidates near the surface ---

# From here down, the surface has no effect on the grey values. Compiled.
DEEP_VOXELS = 9.0
# Within the blur of the surface, its skirt, roughness darkens cells too. The two parts are added.
SKIRT_BLURS = 1.5
SKIRT_MARGIN_VOXELS = 1
# This near the frame the closing is unsure of a slanting surface, and so its effect reaches deeper.
NEAR_FRAME_VOXELS = 4
DEEP_NEAR_FRAME_VOXELS = 1.5 * DEEP_VOXELS
# Anything shallower than this cannot be told from the surface itself.
UNDER_SURFACE_VOXELS = 0.5
# Below the skirt, a cell this dark is more than the shading under a surface.
EVIDENT_PORE_SHARE = 0.25
# A spot one cell below the surface's reach still has neighbours within it, which it brings along.
SPOT_REACH_VOXELS = 2
# A valley this near a pit is taken for the pit's tight tip.
PIT_TIP_REACH_CELLS = 3

# --- Sizing: ring artefacts and streaks ---

# Rings and streaks stay under this.
ARTEFACT_SHARE = 0.2
# So many of a group's cells must be that faint. The rest may be pores that the artefact crosses.
ARTEFACT_FAINT_CELLS_SHARE = 0.55
# The artefact's own darkness is read at this percentile, below that of any such pores.
ARTEFACT_LEVEL_PERCENTILE = 60
# Cells darker than this many times that level, plus the margin, are kept as pores.
PORE_IN_ARTEFACT_RATIO = 2
PORE_IN_ARTEFACT_MARGIN_SHARE = 0.03
# Anything shorter could as well be a faint flaw, and is kept.
SHORTEST_ARTEFACT_VOXELS = 36
# This percentile of a ring's cells lies within about a cell of a circle, and within a share of its radius.
RING_MISFIT_PERCENTILE = 85
RING_MISFIT_VOXELS = 2.2
RING_MISFIT_SHARE = 0.6
# An arc must bow by this many times its misfit, since a straight flaw fits a huge circle too.
RING_BOW_RATIO = 1.5
# Or else it is a thin tube along the axis, this many radii long.
RING_TUBE_LENGTH_RATIO = 8
# A streak is thin and long in its slices. These are standard deviations of its cells' positions.
STREAK_WIDTH_VOXELS = 2.5
STREAK_LENGTH_VOXELS = 7
STREAK_ASPECT_RATIO = 6
# A streak crosses the whole part, so the last few voxels at both its ends lie near the surface.
STREAK_END_VOXELS = 3
STREAK_END_DEPTH_VOXELS = 10
# The search for that surface stops a little farther away, to save time.
STREAK_END_SEARCH_VOXELS = 12

# --- Sizing: the grey deficit in a crop ---

# A candidate's deficit reaches past its cells by a margin and some cells per voxel of blur, or by the floor.
TERRITORY_BLUR_RATIO = 1.3
TERRITORY_MARGIN_CELLS = 0.5
TERRITORY_FLOOR_CELLS = 2.0
# Surface points this far outside a crop still give its voxels their depth.
SURFACE_REACH_CELLS = 4
# The highest depth that is told apart. Above it is plain air, which has no deficit. Compiled.
HIGHEST_DEPTH_VOXELS = -4.0
# Deeper than this, sound metal is clear of the surface's blur. Compiled.
CLEAR_OF_SURFACE_VOXELS = 3
# There, a voxel outside every candidate that lacks this much, or shows this little, is air which lies
# beyond the reach of the surface points. Compiled.
UNPLACED_AIR_DEFICIT_SHARE = 0.7
UNPLACED_AIR_LEVEL_SHARE = 0.3
# Gaussian width over which sound voxels are pooled by depth. Wider is steadier, and blunts the edge.
DEPTH_POOLING_VOXELS = 0.5
# Deep metal weighs as much as this count of voxels at each depth, and so decides where there are few.
DEEP_METAL_WEIGHT_VOXELS = 8
# Count of sound voxels under which their mean is too noisy to use. Compiled.
FEWEST_SOUND_VOXELS = 30
# Sound voxels are clipped to this, so that unnoticed pores and inclusions hardly move their mean. Compiled.
SOUND_CLIP_SIGMAS = 2.5

# --- Sizing: the outline ---

# Smooth no more than the noise demands, so that thin flaws keep their contrast. A candidate is clear,
# fair or noisy by how far its darkest cell stands over the noise of single voxels.
CLEAR_PORE_SIGMAS = 13
FAIR_PORE_SIGMAS = 7
CLEAR_SMOOTHING_VOXELS = 0.6
FAIR_SMOOTHING_VOXELS = 0.8
NOISY_SMOOTHING_VOXELS = 1.0
# A pore's local depth is the darkest value this near, which reaches from its edge to past the blur.
LOCAL_DEPTH_REACH_BLURS = 2
# The outline lies at this share of that depth: just under half keeps the tips of lack of fusion. Compiled.
OUTLINE_LEVEL_SHARE = 0.43
# No outline is drawn fainter than any of these, or it would run out into noise, shading or rounding.
OUTLINE_FLOOR_SIGMAS = 2.6
OUTLINE_FLOOR_SHARE = 0.02
OUTLINE_FLOOR_GREYS = 0.8
# Nor fainter than this share of the candidate's deepest deficit, or it would follow the tail of the blur.
OUTLINE_FLOOR_OF_PEAK_SHARE = 0.07
# Noise lifts that floor to at most this share of the deepest deficit, so that the pore keeps its size.
OUTLINE_FLOOR_CAP_SHARE = 0.5
# Sharpening lifts shared noise too, so the plain image must reach this share of the floor. Compiled.
UNSHARPENED_FLOOR_SHARE = 0.85
# An outline starts only from a voxel this dark. Lower values find more pores, and more false ones.
OUTLINE_SEED_SIGMAS = 4.5
OUTLINE_SEED_FLOOR_SHARE = 0.04
# A candidate has stood out once already, so clutter never asks for more than this share of its deepest
# deficit, or for more than a deep spot. Of one with a distinct spot it asks only a share of that.
OUTLINE_SEED_CAP_SHARE = 0.7
DISTINCT_SPOT_SEED_SHARE = 0.6
# Anything broad and fainter than this is shading, and is taken from under a pore.
PEDESTAL_SHARE = 0.12
# Under a pore darker than this, a pedestal matters too little to look for.
PEDESTAL_PORE_SHARE = 2.5 * PEDESTAL_SHARE
# What is taken away falls to nothing at this slope, so that it makes no step where shading ends.
PEDESTAL_FADE_RATIO = 3
# The deficit is summed this far around an outline. Farther gathers more of the blur, and more noise.
HALO_BLURS = 2.2
HALO_MARGIN_VOXELS = 0.7
# A mask is smoothed this much before it is outlined. More rounds off its steps, and also its tips.
MASK_SMOOTHING_VOXELS = 0.6
# A smoothed mask that stays within this of one half has no body left to outline.
THIN_MASK_SHARE = 0.2
# A mask with more than this share of its voxels marked shows the part, and not the pores.
MASK_MARKED_SHARE = 0.5
# Counts of enclosed voxels from which powder is filled in, and reported. Fewer may be noise.
POWDER_FILLED_VOXELS = 3
POWDER_REPORTED_VOXELS = 4

# --- Sizing: the volume ---

# A patch is faint if it is under this, and under a share of the darkest pore's deficit.
FAINT_PATCH_SHARE = 0.2
FAINT_PATCH_OF_DARKEST_SHARE = 0.4
# With this half-thickness and volume it is not dimmed by blur, so a pore would be as dark as the others.
FAINT_PATCH_THICKNESS_BLURS = 1.6
FAINT_PATCH_VOLUME_CUBIC_BLURS = 100
# Where air shows how dark a pore can be, a patch this faint with this least semi-axis is shading too.
THICK_SHADING_SHARE = 0.1
THICK_SHADING_BLURS = 2.2
# A faint patch under this is called shading. A darker one is in doubt, and the part is not accepted.
SURE_SHADING_SHARE = 0.13
# Half-thickness from which a pore shows its full depth, and so tells the contrast of this scan's pores.
PORE_CONTRAST_THICKNESS_BLURS = 2.3
# Deficits are divided by that contrast, so it has a floor.
PORE_CONTRAST_FLOOR_SHARE = 0.05
# A pore that is darker than the others by more than this has a contrast of its own.
OWN_CONTRAST_SIGMAS = 2
# Half-thickness across which the outline takes over from the deficit as the measure of volume.
RESOLVED_THICKNESS_BLURS = (2.0, 2.8)
# Bounds of the volume from the deficit over that in the outline, since noise can spoil a sum.
LOWEST_DEFICIT_VOLUME_RATIO = 0.1
HIGHEST_DEFICIT_VOLUME_RATIO = 2
# Scaling to that volume takes from each squared semi-axis no more than blur can have added: a part for
# the blur squared, and a part for the blur times the least semi-axis.
SHRINK_SQUARED_BLURS = 1.2
SHRINK_SEMI_AXIS_RATIO = 0.3
# Nor more than this share of the least squared semi-axis, so that the pore keeps a thickness.
SHRINK_CAP_SHARE = 0.97
# And it adds at most this.
GROW_SQUARED_BLURS = 2
# Within its outline, a blurred pore is about this share as dark as at its darkest.
MEAN_OVER_PEAK_SHARE = 0.65
# The scatter is read in a small crop, and a speck stands out most where that reading is too low.
SCATTER_DOUBT_RATIO = 1.1
# The outline might as well be drawn at 40 % or 60 % of the depth, which sets the size band.
LEVEL_DOUBT_SHARE = 0.1
# A pore whose outline comes this near the surface is open: so thin a wall cannot be seen.
OPEN_PORE_VOXELS = 0.6
# The surface is looked for this far from an outline.
OPEN_PORE_REACH_VOXELS = 3

# --- Sizing: pores added by a click ---

# The pore is looked for within the first reach, which is quick, and within the next if it does not fit.
CLICK_REACHES_VOXELS = (14, 36)
# Smoothing there trades noise against the contrast of thin flaws.
CLICK_SMOOTHING_VOXELS = 0.7
# A click may miss the darkest spot by this much.
CLICK_MISS_VOXELS = 2
# A fainter spot may be noise.
CLICK_SIGMAS = 4
# A painted outline is known to half a voxel.
PAINTED_BAND_VOXELS = 0.5

# --- The whole scan ---

# A volume with this share of exactly blank cells may be a mask of pores that was given as a scan.
PORE_MASK_BLANK_SHARE = 0.9
# It is one if no body has this share of all that is solid, since a part is mostly one piece.
PORE_MASK_LARGEST_BODY_SHARE = 0.5
# Or if under this share of the volume is solid, and nothing runs from face to face.
PORE_MASK_SOLID_SHARE = 0.03
# A mask has no blur to measure, and its edges are known to half a voxel.
MASK_BLUR_VOXELS = 0.5
# The half-resolution image and its differences add this blur even to a crisp edge.
HALF_RESOLUTION_BLUR_VOXELS = 1.45
# An edge is soft only by as much as it is wider than this.
CRISP_EDGE_BLURS = 2
# Surface that is softer than this counts as diffuse: its place is in doubt by more than a voxel.
DIFFUSE_SURFACE_VOXELS = 1
# What was set aside is still listed with its centre this far outside the region, since it may reach in.
SET_ASIDE_MARGIN_VOXELS = 8
# Anything under this share of the largest body is a crumb, and is not counted as a body.
SMALLEST_BODY_SHARE = 0.01
# If the bodies hold less of the metal, they are the pieces of a lattice that the overview does not resolve.
WHOLE_BODIES_SHARE = 0.9


# --- Surface: measuring a hollow ---

# Air is at least this dark, at this percentile of a hollow's cells. Packed powder and linked pores are not.
AIR_DARK_SHARE = 0.7
AIR_DARK_PERCENTILE = 75
# In a bore of three quarters of the closing ball, the closed image sags, and hides how dark the air is.
SAGGING_BORE_VOXELS = 3 * CLOSING_RADIUS_CELLS
# A bore's volume over its wall is a quarter of its width. Under half of that, a void only lines a wall.
SAGGING_THICKNESS_SHARE = 0.125
# The way out of a mouth is the mean of so many normals around it, which evens out their noise.
MOUTH_NORMALS_COUNT = 12
# Widths are taken along so many rays, which end after this length. More and longer ones are slower.
WIDTH_RAYS_COUNT = 400
WIDEST_RAY_VOXELS = 250
# A place is at a wall within this distance, which is a little over that between the wall's points.
AT_WALL_VOXELS = 3.0
# A ray has met the far wall if that faces it by this cosine. One that grazes a wall gives no width.
FAR_WALL_COSINE = 0.3
# Fewer points of a wall tell nothing of its shape.
FEWEST_WALL_POINTS_COUNT = 10
# A width is even if its quartiles differ by less than this share of it, or by the noise of a surface.
EVEN_WIDTH_SHARE = 0.2
EVEN_WIDTH_VOXELS = 0.7
# Walls have a common direction if it takes this share of their normals. A round bore has one half.
FACING_WALL_SHARE = 0.57
# Where all pairs of points are compared, about so many are taken.
PAIRED_POINTS_COUNT = 400
# Two normals are opposed within this cosine, about 30°.
OPPOSED_COSINE = 0.85
# Fewer cells of an opening may be noise.
FEWEST_OPENINGS_COUNT = 4
# At its end, a notch's way out leans along it by this cosine.
END_LEAN_COSINE = 0.5
# Blur rounds a gap's walls this far from its opening.
CLEAR_OF_OPENING_VOXELS = 5
# Across a gap the walls are opposed within this cosine. With more than this share that are not, it has a tip.
ACROSS_GAP_COSINE = 0.5
TIP_WALL_SHARE = 0.02

# --- Surface: the evidence of design ---

# A hollow with fewer wall points is about six voxels across, and too small to show any.
FEWEST_DESIGN_POINTS_COUNT = 30
# Anything tighter cannot be told from a crack, and anything shorter from a pit.
NARROWEST_DESIGN_VOXELS = 3.0
SHORTEST_DESIGN_VOXELS = 24.0
# From this width, the shape of a wall is clear of the blur.
MACHINED_VOXELS = 8.0
# Mouth over wall: of a groove of 35° or more, and of a fillet.
WIDE_OPEN_RATIO = 0.3
FILLET_OPEN_RATIO = 0.6
# A shallower hollow is only the rounding of an edge.
GROOVE_DEPTH_VOXELS = 3.0
# A wall runs along an axis if its normals are within this cosine of square to it, about 9°...
STRAIGHT_WALL_COSINE = 0.15
# ...over this share. The rest is its floor and its rounded edges. A notch has neither.
STRAIGHT_WALL_SHARE = 0.7
NOTCH_STRAIGHT_SHARE = 0.95
# A narrower notch may be a scratch.
NARROWEST_NOTCH_VOXELS = 12.0
# The normals of a narrow channel are noisier, and get more slack.
NARROW_STRAIGHT_COSINE = 0.25
# A crooked channel that is narrower may be a row of linked pores.
CURVED_CHANNEL_VOXELS = 6.0
# In widths of a channel: its least length, its widest mouth, and the least distance between its ends.
# A flat flaw that opens twice is shorter, or has a longer mouth.
CHANNEL_LENGTH_RATIO = 5
CHANNEL_MOUTH_RATIO = 4
CHANNEL_ENDS_RATIO = 1.5
# A tube of the same volume that is longer than this many diagonals of the hollow is a sheet or a tangle.
CHANNEL_WINDING_RATIO = 4
# A gap has one rim with this share of all its opening, which is this many widths long...
ONE_RIM_SHARE = 0.9
RIM_LENGTH_RATIO = 3
# ...and whose ways out cancel to this share. Those of a crack from one side do not.
ALL_ROUND_SHARE = 0.15
# A hollow may be a passage with this share of its wall within this cosine of upright. A round pore has half.
UPRIGHT_WALL_SHARE = 0.55
UPRIGHT_WALL_COSINE = 0.3
# If it opens only to the frame, it must be this wide, with quartiles within this share of its width.
# Lack of fusion is more ragged.
CUT_PASSAGE_VOXELS = 16.0
CUT_PASSAGE_SHARE = 0.3
# A hollow at the frame may join designed air that lies this near: twice the radius of the closing ball.
CUT_DESIGN_CELLS = 14
# Mouth over wall, under which a hollow is a bottle and so no fillet or corner.
BOTTLE_OPEN_RATIO = 0.2
# A hollow that is neither design nor a pit is shown, unless it is more open or shallower than these.
RECESS_OPEN_RATIO = 0.5
RECESS_DEPTH_VOXELS = 5.0

# --- Surface: flaws in the walls of design ---

# Cells belong to the middle of a hollow within about half a cell.
MIDDLE_SLACK_VOXELS = 1.2
# Its reach is taken in stretches of this length, and this percentile of them is its usual one.
STRETCH_VOXELS = 10
USUAL_REACH_PERCENTILE = 70
# A dead end passes that by this ratio and a cell, and its wall faces back within this cosine.
DEAD_END_RATIO = 1.1
DEAD_END_VOXELS = 2.0
DEAD_END_COSINE = 0.7
# In a cup, this share of the wall has another across from it within this cosine...
CUP_OPPOSED_SHARE = 0.3
CUP_COSINE = 0.8
# ...and those normals have this share in a second direction. In a groove they have none.
CUP_SECOND_WAY_SHARE = 0.3
# Count of cells under which the bottom of a hollow shows no shape.
SMALLEST_CUP_CELLS = 8

# --- Surface: wide pits, found by lines across the overview ---

# A line remembers the fullest cell for so many overview cells, or until one lacks less than this. Compiled.
DENT_SPAN_CELLS = 40
NEARLY_FULL_SHARE = 0.1
# A line with emptier cells at both ends runs through air, and spans nothing. Compiled.
DENT_BRIDGE_SHARE = 0.3
# A dent has cells that lack the first share, which noise does not, and reaches out to the second.
DENT_CORE_SHARE = 0.4
DENT_EDGE_SHARE = 0.2
# The closing ball finds a dent of fewer overview cells, and a longer one is the part's form.
SMALLEST_DENT_CELLS = 6
LONGEST_DENT_CELLS = 1.5 * DENT_SPAN_CELLS
# A hollow with this share of its cells in a known dent is that one, seen along another line.
SAME_DENT_SHARE = 0.3
# The surface around a dent must fit a simple form within this.
DENT_MISFIT_VOXELS = 1.0
# A dent is this deep, and this share of its size. Waviness is shallower.
SHALLOWEST_DENT_VOXELS = 2.0
DENT_DEPTH_SHARE = 0.1
# With more cells than these so deep at its border, the air goes on beneath the surface, as in a slot.
SLOT_DEPTH_VOXELS = 2.5
SLOT_CELLS_COUNT = 2
# About so many points of its lining are compared in pairs.
LINING_POINTS_COUNT = 600
# A cutter leaves walls and a floor within about 12° of square: these shares of walls, and of both.
SQUARE_WALL_COSINE = 0.2
FLAT_FLOOR_COSINE = 0.98
SQUARE_WALL_SHARE = 0.2
MILLED_WALL_SHARE = 0.6

# --- Surface: carrying it across a pit ---

# Blur disturbs the surface this far around a hollow. The rim lies beyond, and is sought within the second.
RIM_CELLS = 2
RIM_SEARCH_CELLS = 6
# So many points of the rim stand for it at each place, which evens out their noise.
RIM_POINTS_COUNT = 24
# A rim comes this near to the pit, and its points are taken out to the second distance.
RIM_NEAREST_VOXELS = 5
RIM_FARTHEST_VOXELS = 8
# The least depth of a pit, clear of the noise of a smooth surface: under the tangent planes of its rim,
# under a fitted form, and where only those planes tell how the surface would have run.
SHALLOWEST_PIT_VOXELS = 0.8
SHALLOWEST_FITTED_PIT_VOXELS = 0.9
SHALLOWEST_UNFITTED_PIT_VOXELS = 2.5
# Its depth is also at least this share of its distance from the rim, since a curved face falls away as much.
PIT_STEEPNESS_RATIO = 0.12
# And it is this many times the misfit of the form.
PIT_OVER_MISFIT_RATIO = 5
# A form fits the rim within a surface's noise, or within this share of the pit's depth.
PIT_MISFIT_VOXELS = 0.45
PIT_MISFIT_SHARE = 0.12
# A cell is air if it lies outside a wall that is this near.
PIT_WALL_REACH_VOXELS = 6
# Air belongs to the pit from this depth under a fitted form, or under the less certain planes.
UNDER_FITTED_VOXELS = 0.3
UNDER_PLANES_VOXELS = 1.0
# Cells this near the form give the points across the mouth. Just over half a cell leaves no holes.
BRIDGE_VOXELS = 1.1
# Of all pairs among so many points of a convex rim, this share may rise over the other's plane by this slope.
CONVEX_POINTS_COUNT = 300
CONVEX_STRAYS_SHARE = 0.005
CONVEX_SLOPE_RATIO = 0.08
# A rim is one sheet if its normals average to this length, and all are within this cosine of their mean.
SHEET_NORMAL_SHARE = 0.85
SHEET_COSINE = 0.3
# Over this length, a normal is as telling as a position.
NORMAL_LEVER_VOXELS = 2.0
# An extruded rim's normals have no more than noise along its axis, and turn across it, unlike a plane's.
EXTRUSION_ALONG_SHARE = 0.006
EXTRUSION_ACROSS_SHARE = 0.02
# Its two ends, each this long, must show the same section within a cell.
EXTRUSION_END_VOXELS = 5
SAME_SECTION_VOXELS = 2
# The section is read from so many points, which evens out their noise.
SECTION_POINTS_COUNT = 8

# --- Surface: depths under it ---

# A tangent plane gives the depth within this many spacings of the points. It does so up to the second
# number for a place that lies over its point within this cosine, about 45°.
TANGENT_REACH_RATIO = 3
FAR_SURFACE_RATIO = 10
OVER_SURFACE_COSINE = 0.7

# --- Surface: the reference ---

# Longer than the waves that printing leaves, and shorter than most features of a design.
CUTOFF_UM = 1600.0
# The form is fitted within this share of the cut-off, which then passes half of a wave of that length.
FIT_RADIUS_SHARE = 0.6
# Fewer voxels cannot bridge a valley, and more would not follow a part that fits into the frame.
FIT_RADIUS_VOXELS = (24.0, 120.0)
# The surface is averaged in patches of this side, which is small beside a bore.
PATCH_VOXELS = 7.0
# Fits start this share of their radius apart, and take one patch in each cube of the second share.
FIT_SPACING_SHARE = 0.3
FIT_SAMPLING_SHARE = 0.12
# About as many patches lie within the radius.
FIT_PATCHES_COUNT = 224
# A patch whose normals average to less holds both sides of a thin wall.
ONE_SIDED_PATCH_SHARE = 0.5
# Patches belong to one face if their normals have at least this cosine, about 50°.
SAME_FACE_COSINE = 0.65
# A face's normal is the mean over so many patches, less those that turn away by over 80°.
FACE_PATCHES_COUNT = 16
FLANK_COSINE = 0.2
# A patch on an edge has many points and says little of either face. Its flatness counts to this power.
FLAT_PREFERENCE_RATIO = 6
# A patch of the same face may stand off by this share of the radius. One across a step stands off by more.
BESIDE_SLACK_SHARE = 0.25
# A patch whose normals spread this much more than is usual lies on an edge.
EDGE_SPREAD_RATIO = 2
# No form is rounder than this radius, at which the fit would run away.
TIGHTEST_FORM_VOXELS = 2.0
# So many fits around a patch are blended, which covers the nearest ring of them.
BLENDED_FITS_COUNT = 10
# A fit needs so many patches for its six numbers.
FIT_FEWEST_PATCHES_COUNT = 12
# Rounds of reweighting. The lifting ones weigh down only what lies beneath the fit.
SETTLING_ROUNDS_COUNT = 4
LIFTING_ROUNDS_COUNT = 5
# On a rough face a fit is grown in these steps of the angle that it spans, up to the full turn.
WIDENING_COSINES = (0.65, 0.35, 0.0, -0.5, -1.0, -1.0)
# It rests on the mean heights in cubes of this share of the radius, which keeps their number in bounds.
WIDE_SAMPLING_SHARE = 0.17
# A place belongs to it if its own form faces the same way within about 35°.
WIDE_ALIKE_COSINE = 0.8
# Patches nearer than this to another face hold some of both, and are left out of it.
EDGE_VOXELS = 4.0
# The grain of the roughness is read from each patch and its ring of neighbours, which correlate within these.
GRAIN_PATCHES_COUNT = 5
GRAIN_CORRELATION_SHARE = (0.05, 0.95)
# A flat face has no axis, so the steps of a fit are damped, and turn it by no more than this.
WIDE_DAMPING_SHARE = 1e-4
WIDE_TURN_RADIANS = 0.3
# A cylinder or a plane settles within so many steps from the freer form.
SIMPLER_ROUNDS_COUNT = 2
# Roughness alone seldom parts a wide form from the narrow one by more, or a simpler one for each number less.
WIDER_CHI_SQUARE = 25.0
SIMPLER_CHI_SQUARE = 8.0
# A lifted fit is taken if it has this share of the scatter. Even roughness gives no such gain.
LIFTED_SCATTER_SHARE = 0.6
# Fits are blended into one face if their normals at a patch have this cosine, about 25°.
BLENDED_COSINE = 0.9
# Tukey's weight reaches 0 here. It keeps 95 % of the efficiency on Gaussian roughness.
OUTLIER_SIGMAS = 4.7
# The scatter of a machined surface's patches is taken as no less, for shading moves an edge this far.
SMOOTHEST_SCATTER_VOXELS = 0.12

# --- Surface: roughness and valleys ---

# A face is rough if its patches scatter by more about the form...
ROUGH_SCATTER_VOXELS = 0.3
# ...and its slopes by more than noise gives a machined one...
ROUGH_SLOPE_RATIO = 0.07
# ...in both directions: the lesser variance has this share of the greater. A thread slopes only one way.
ROUGH_EVENNESS_SHARE = 0.18
# A shoulder or a groove misfits too, but is smooth from close by. Roughness scatters there by more...
ROUGH_CLOSE_SCATTER_VOXELS = 0.14
# ...over so many points, which reach about 11 voxels...
CLOSE_POINTS_COUNT = 100
# ...at all but this share of so many places, since edges scatter too.
CLOSE_SCATTER_PERCENTILE = 25
CLOSE_PROBES_COUNT = 200
# Those points are sought this far away, which finds them all even on a strip one patch wide.
CLOSE_REACH_VOXELS = 30
# Roughness widens an edge by less than this. Shading widens it by far more.
ROUGH_SOFTNESS_RATIO = 2
# A rough face has so many patches, about 35 voxels square. Smaller misfits are corners and holes.
ROUGH_PATCHES_COUNT = 30
# With more of the surface unclear, the fits of its smooth faces are in doubt too.
UNCLEAR_AREA_SHARE = 0.1
# Patches this near are neighbours, which takes in the diagonal ones.
PATCH_NEIGHBOUR_VOXELS = 1.6 * PATCH_VOXELS
# A skin with so many patches, about 100 voxels square, may be that of a specimen.
SPECIMEN_PATCHES_COUNT = 200
# Where the forms misfit this share of the surface, the few that seem to fit count with the rest.
MISFIT_AREA_SHARE = 0.8
# Scatter beyond this share of the wall's half thickness is the form of a lattice, and no roughness.
ROUGH_THICKNESS_SHARE = 0.12
# The deviation from a drawn form is smoothed by the Gaussian of ISO 16610-61: its sigma over the radius.
SMOOTHING_SHARE = 0.187 / FIT_RADIUS_SHARE
# A face is not as drawn if its heights are this many times those over a fit, which follows some roughness...
UNDRAWN_RATIO = 2.0
# ...or this many times the part's usual ones. A down-skin has about three times the Sa of a wall.
UNDRAWN_USUAL_RATIO = 4.0
# Blur and noise leave a smooth lattice a smaller Sa than this over its drawn form.
DRAWN_ROUGH_VOXELS = 0.35
# Each point is compared with so many neighbours, which reach about three voxels.
NEIGHBOUR_POINTS_COUNT = 9
# Points that lie farther apart on the reference are no neighbours.
NEIGHBOUR_REACH_VOXELS = 5.0
# Blur leaves no flank steeper than this between neighbours, about 65°.
STEEPEST_FLANK_RATIO = 2.0
# A valley starts this far under the reference, clear of the noise of a smooth surface.
VALLEY_RIM_VOXELS = 0.4
# Shallower ones are not listed, nor those within the roughness's own Sq.
SHALLOWEST_VALLEY_VOXELS = 2.0
# The points of a surface end about this far within the frame.
TROUGH_FRAME_VOXELS = 2.0
# An open hollow whose centre lies deeper under the true surface is a pore, and not the tip of a valley.
VALLEY_TIP_VOXELS = 0.5
# Gaussian roughness reaches about this deep, in Sq. An open hollow within that is a valley.
ROUGHNESS_REACH_SIGMAS = 4.0
# A gap under stuck powder is narrower than the grains, which are sieved to 45 or 63 µm for a laser.
POWDER_GAP_UM = 45.0
# The reference breaks off where two neighbours' feet on it lie farther apart than they do by this much...
BROKEN_RIM_VOXELS = 3.0
# ...and a hollow with more of its rim so broken may be the part's form.
BROKEN_RIM_SHARE = 0.15
# So may one that owes more than this share of its depth to a single break.
BROKEN_DEPTH_SHARE = 0.5
# And so may one whose fit scatters this many times as much as most do. A down-skin has about three times.
LOOSE_SCATTER_RATIO = 3.5
# Two hollows are one valley if the pass between them has this share of the greater depth...
VALLEY_PASS_SHARE = 0.6
# ...or if the lesser is no deeper than its pass by this much, which is noise.
VALLEY_RIPPLE_VOXELS = 0.3
# A dent in a smooth face is a valley only if the fit over it scatters by less than this...
FIRM_SCATTER_VOXELS = 0.6
# ...and rests on this share of its patches...
DENT_SUPPORT_SHARE = 0.5
# ...which lie all around it: their middle is within this share of the radius. At a shoulder it is not.
DENT_OFF_CENTRE_SHARE = 0.25
# Beside a dent the face goes on, within this cosine of about 30°. At a hole or an edge it turns away...
DENT_RIM_COSINE = 0.87
# ...so this share of the surface around it must do so.
DENT_RIM_SHARE = 0.8
# A dent's flanks rise over its bottom by this share of its depth. A flat under a fit that bulges does not.
DENT_RISE_SHARE = 0.4
# A dent's flanks face each other, so that their tilts cancel to this share. Those under a poor fit do not.
DENT_LEAN_SHARE = 0.5
# A cutter leaves walls that are steeper than this cosine, about 70°, over more than this share of a hollow.
DENT_STEEP_COSINE = 0.35
DENT_STEEP_SHARE = 0.1
# A groove whose normals average to less runs all round the part, and may be design.
RING_NORMAL_SHARE = 0.3
# A dent deeper than this share of the wall's half thickness is a notch.
DENT_THICKNESS_SHARE = 0.45
# A dent within this many depths of a designed hollow is a part of that.
DENT_CLEAR_OF_DESIGN_RATIO = 2
# A valley keeps its depth from this width on, in sigmas of the surface's blur.
RESOLVED_VALLEY_BLURS = 4.0
# A valley's depth is in doubt by this share, as on simulated scans, beside a voxel's half.
VALLEY_DOUBT_SHARE = 0.1
