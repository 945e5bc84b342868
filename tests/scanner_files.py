"""Cut-down scanner headers for 12 × 14 × 17 voxels of 20 × 8 × 5 µm or of 8 µm."""

HEADERS = {
    "a.vgi": (
        "{volume1}\n[representation]\nsize = 17 14 12\ndatatype = unsigned integer\nbitsperelement = 8\n"
        "[file1]\nSkipHeader = 0\nFileFormat = raw\nSize = 17 14 12\nName = a.vol\nDatatype "
        "= unsigned integer\nBitsPerElement = 16\n"
        "{volumeprimitive1}\n[geometry]\nresolution = 0.005 0.008 0.02\nunit = mm\n",
        [20, 8, 5],
    ),
    "a.xtekct": (
        "[XTekCT]\nName=a\nVoxelsX=17\nVoxelSizeX=0.005\nVoxelsY=14\nVoxelSizeY=0.008\nVoxelsZ=12\nVoxelSizeZ=0.02\n"
        "DetectorPixelSizeX=0.2\nUnits=mm\nProjections=30\n",
        [20, 8, 5],
    ),
    "a.pcr": (
        "[ROI]\nROI_SizeX=99\n[VolumeData]\nVolume_SizeX=17\nVolume_SizeY=14\nVolume_SizeZ=12\nVoxelSizeRec=0.008\nFormat=5\n"
        "VOL_File=S:\\CT\\a.vol\n",
        [8, 8, 8],
    ),
    "a.dat": (
        "ObjectFileName: a.vol\nResolution: 17 14 12\nSliceThickness: 0.005 0.008 0.02\nFormat: USHORT\n",
        [20, 8, 5],
    ),
    "dragonfly.dat": (
        '<?xml version="1.0"?>\n<RAWFileData><ObjectFileName>a.vol</ObjectFileName><Format>USHORT</Format>'
        '<Resolution X="17" Y="14" Z="12" T="1" /><Spacing X="0.000005" Y="0.000008" '
        'Z="0.00002" /></RAWFileData>',
        [20, 8, 5],
    ),
    "a.vgl": (
        '<unit quantity="Length" abbreviation="mm" isInternalUnit="1"/><object '
        'class="VGLSampleGridImportRaw">'
        '<object class="VGLVolumeImportSettings::FileInfo"><property '
        'name="FileName"><string>L:/x/a.vol</string></property>'
        '<property name="GridSize"><vector4>17 14 12 1</vector4></property>'
        '<property name="SampleDataType"><typeinfo>UInt16</typeinfo></property>'
        '<property name="SamplingDistance"><vector3>0.005 0.008 0.02</vector3></property>',
        [20, 8, 5],
    ),
}
PCA = "[Geometry]\nVoxelSizeX=0.004\nVoxelSizeY=0.004\n[CT]\nNumberImages=30\n"
SKYSCAN = (
    "[System]\nCamera Pixel Size (um)=7.4\n[Acquisition]\nImage Pixel Size "
    "(um)=4.0\n[Reconstruction]\nSection to Section Step=1\n"
    "Sections Count=12\nResult Image Width (pixels)=17\nResult Image Height "
    "(pixels)=14\nPixel Size (um)=8.00000\n"
    "[File name convention]\nFilename Prefix=s\n"
)
