"""The tuned values of the CAD comparison. A voxel is the longest side of one."""

# Registration
GRID_CELLS = 600_000  # of the table of nearest points, which takes 0.1 s to fill
FINEST_GRID_VOXELS = 2.0  # the scan's surface points are no closer
RANDOM_TURNS = 20_000  # leaves no turn farther than about 10° from one of them
STARTS_OF_A_KIND = 1500  # each kind then takes about 0.1 s
SEARCH_POINTS = 96  # enough to tell a fit from a misfit, and the rest is left to later steps
MOST_FITS = 48  # twice the symmetries of a cube
SAME_POSE_SHARE = 0.03  # of the scan's size: poses that differ by less are one
AS_GOOD_RATIO = 1.25  # of misfits, which scatter by that much between samples of points
AS_GOOD_VOXELS = 0.1  # what a scan's surface is known to
FREE_MOTION_RATIO = 0.02  # of the stiffest motion: a weaker one is held only by noise and facets

# Whether the model is that of the part
MATCH_VOXELS = 3.0  # blur rounds an edge by less
MATCH_SIZE_SHARE = 0.01  # of the scan's diagonal: a built part may warp by that much
MATCH_SQ = 3.0  # covers nearly all of a rough face
MOST_OFFSET_MATCHES = 2.0  # a larger even offset is another size of part
LEAST_MATCHED_SHARE = 0.8  # of either surface: leaves room for lost struts and the stubs of supports
MIRROR_GAIN_SHARE = (
    0.003  # of the surface: a mirror image must explain that much more, and a third of the rest
)
HAND_VOXELS = 0.75  # a model and its mirror image differ where they are that far apart. Facets stray less.
HAND_SIGMAS = 3.0  # of the deviation: a scan that keeps within that of the model needs no other
HAND_AGREEMENT_SHARE = 0.75  # of where they differ. A flaw in one of two swapped features sways only half.
MODEL_SIZE_RATIOS = (0.55, 20.0)  # of the boxes of model and scan, which may be turned or show a length

# Missing and extra metal
TOLERANCE_VOXELS = 2.0  # as for a valley. Blur rounds edges by less.
TOLERANCE_SIGMAS = 4.5  # of the deviation: Gaussian roughness seldom reaches that far on a whole part
MOST_TOLERANCE_VOXELS = 40.0  # bounds the margin that a block is read with
DARK_LEVEL = 0.65  # of the metal nearby. Blur leaves a break of one voxel at about 0.6.
SHARPENING_VOXELS = 1.0  # about the blur of a scan
SHARPENING_GAIN = 2.0  # gives a neck that is three voxels thick the level of metal again
NECK_LEVEL = 0.85  # of the metal nearby, once sharpened. A break of one voxel has 0.7, or 0.8 in a soft scan.
LOWEST_METAL_LEVEL = 0.7  # of the typical metal: beam hardening and thin struts lower it no further
METAL_REACH_VOXELS = 4  # from a thin break to the metal on both sides of it
FILLED_LEVEL = 0.35  # loose powder has about 0.55, and streaks in air stay under 0.25
SOLID_LEVEL = 0.8  # which packed powder does not reach
MOST_SOLID_SHARE = 0.15  # of a body of powder
CORE_RATIO = 2.2  # air within that many depths beyond a place puts it in the middle third of a wall
LEAST_CORE_DEPTH_VOXELS = 1.0  # nearer to the surface, blur darkens sound metal
LEAST_CORE_GAP_VOXELS = 2.0  # nearer to the walls, blur and roughness fill a sound channel
CORE_GAP_SIGMAS = 2.0  # of the deviation, which a rough wall adds to that
SKIN_VOXELS = 1.5  # deep. A rough, thin strut is dark to that depth all along, which would lengthen its gaps.
AXIS_DEPTH_SHARE = 0.7  # of a strut's radius: a voxel that deep is never far from its axis
STUMP_VOXELS = 2.0  # so far from a void, blur no longer dims the metal
LEAST_VOXELS = 8  # of a finding. Noise makes smaller ones.
NOISE_LEVEL = 0.05  # of the contrast. A noisier scan is smoothed until it has about that much.
EXPLAINED_SHARE = 0.8  # of a void: if listed pores and valleys hold that much, it is assessed as those
EDGE_FLATNESS = 0.9  # length of the mean normal of what a void took away: 0.71 on a square edge
WIDEST_PORE_UM = 1000.0  # melting leaves no wider mouth, so that is a piece that was lost
ENCLOSED_SHARE = 0.6  # of all directions meet metal. Over a flat face, half do.
LISTED_FINDINGS = 200  # of each sign, the largest. The rest are counted.

# Design
WALL_LEVEL = 0.2  # a wall has the level 0.5, and the mouth of a pit has that of air
WALL_SHARE = 0.8  # of a designed void's wall lies on the model's surface. Edges are rounded.
MOST_FLATNESS = 0.8  # length of the mean normal of its walls: 1 on a flat face, 0.71 in a square groove

# Walls
OPPOSED_COSINE = -0.85  # faces within 30° of parallel bound a wall. Others meet in an edge.
LISTED_WALLS = 5


# The weakest motion is searched this far to each side. A gap counts up to the cap, so a flaw cannot draw it.
SETTLING_REACH_VOXELS = 6.0
SETTLING_CAP_VOXELS = 2.0
WEAK_MOTION_RATIO = 0.2  # of the stiffest motion: a weaker one is held by few points, most of them near edges
CENTRING_REACH_VOXELS = 1.0  # about the play that rounded edges leave
HELD_SIGMAS = 4.0  # of the rise in misfit at that reach. Noise and facets alone give less.
