"""What porelife and other tools call the measures of a pore, as the keys of headings."""

SQRT_AREA = ("sqrtarea", "rootarea", "squarerootarea", "sqrtareaeff")
PLANES = ("projectedareaxyplane", "projectedareaxzplane", "projectedareayzplane")  # normal to z, y and x
VOLUME = ("volume", "vol", "volume3d", "objectvolume", "porevolume", "defectvolume", "volumen")
EQUIVALENT = (
    "equivalentdiameter",
    "eqdiameter",
    "equivalentsphericaldiameter",
    "equivalentspherediameter",
    "volumeequivalentspherediameter",
    "eqdiameter3d",
)
LONGEST = (
    "feretmax",
    "maxferet",
    "maxferetdiameter",
    "maximumferetdiameter",
    "feretdiameter",
    "feret",
    "length3d",
    "majordiameter",
    "longestdiameter",
    "maxdiameter",
    "majdm",
    "diameter",  # VGSTUDIO's is that of the sphere around the pore
    "durchmesser",
)
BREADTH = ("breadth3d",)  # the largest extent across the longest
SURFACE_AREA = (
    "area3d",
    "surfacearea",
    "objectsurface",
    "surface",
    "sa",
    "objs",
    "oberfläche",
    "surfaceareainterpolated",
    "surfaceareavoxelwise",
)
SPHERICITY = ("sphericity", "sph", "sphärizität")
# Within the key of any heading that may tell a flat pore from a round one.
OF_SHAPE = (
    "feret|diam|durchm|radi|length|extent|size|width|surf|area|sph|shape|aniso|"
    "elong|flat|compact|aspect|eigenval|(min|max)location"
)
ASPECT_RATIO = ("aspectratio",)
EDGE_DISTANCE = ("ligament", "minedgedistanceinside", "minedgedistance", "edgedistance")
MORPHOLIBJ_RADII = ("ellir1", "ellir2", "ellir3")
BONEJ_RADII = ("majorradius", "intradius", "minorradius")
# With the axis in place of the braces.
POSITIONS = (
    "center{}",
    "centre{}",
    "ellicenter{}",
    "centroid{}",
    "c{}",
    "{}",
    "centerofmass{}",
    "centreofmass{}",
    "barycenter{}",
    "{}cent",
    "position{}",
    "pos{}",
)
EXTENTS = ("projectedsize{}", "boundingboxd{}")
BOX_ENDS = (("minlocation{}", "maxlocation{}"),)

SIZE_KEYS = (
    *SQRT_AREA,
    *PLANES,
    "projectedarea",
    *MORPHOLIBJ_RADII,
    "ellmajrad",
    *VOLUME,
    *EQUIVALENT,
    BONEJ_RADII[0],
    *(EXTENTS[0].format(axis) for axis in "zyx"),
    *LONGEST,
)
SPECIMEN_KEYS = (
    "specimen",
    "specimenid",
    "specimenname",
    "specimenno",
    "sample",
    "sampleid",
    "samplename",
    "name",
)
