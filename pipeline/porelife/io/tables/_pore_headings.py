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
    "diameter",  # VGSTUDIO's is that of the sphere around the pore
)
BREADTH = ("breadth3d",)  # the largest extent across the longest
SURFACE_AREA = ("area3d", "surfacearea", "objectsurface", "surface", "sa")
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
