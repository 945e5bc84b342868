name: porelife
display_name: porelife
categories: [Measurement, Segmentation]
contributions:
  commands:
    - id: porelife.read
      title: Open a result or a scan with porelife
      python_name: porelife_napari._opening:get_reader
    - id: porelife.run
      title: Run a scan
      python_name: porelife_napari._run:RunPanel
    - id: porelife.review
      title: Review a result
      python_name: porelife_napari._review:ReviewPanel
    - id: porelife.build
      title: Map a build plate
      python_name: porelife_napari._build:BuildPanel
    - id: porelife.calibrate
      title: Fit a material card
      python_name: porelife_napari._calibrate:CalibratePanel
    - id: porelife.fractography
      title: Size a fracture origin
      python_name: porelife_napari._fractography:FracturePanel
    - id: porelife.sample_scan
      title: Simulated rod
      python_name: porelife_napari._samples:simulated_rod
    - id: porelife.sample_fracture
      title: Simulated fracture surface
      python_name: porelife_napari._samples:simulated_fracture
  readers:
    - command: porelife.read
      accepts_directories: true
      filename_patterns:
        - "*.tif"
        - "*.tiff"
        - "*.btf"
        - "*.tf8"
        - "*.h5"
        - "*.hdf5"
        - "*.hdf"
        - "*.nxs"
        - "*.nx"
        - "*.mhd"
        - "*.mha"
        - "*.nrrd"
        - "*.nhdr"
        - "*.nii"
        - "*.nii.gz"
        - "*.am"
        - "*.rek"
        - "*.vol"
        - "*.raw"
        - "*.vgi"
        - "*.pcr"
        - "*.dat"
        - "*.vgl"
        - "*.xtekct"
        - "*.log"
        - "*.pca"
        - "*.dcm"
        - "*.zarr"
  widgets:
    - command: porelife.run
      display_name: Run
    - command: porelife.review
      display_name: Review
    - command: porelife.build
      display_name: Build
    - command: porelife.calibrate
      display_name: Calibrate
    - command: porelife.fractography
      display_name: Fractography
  sample_data:
    - command: porelife.sample_scan
      key: simulated-rod
      display_name: Simulated rod
    - command: porelife.sample_fracture
      key: simulated-fracture
      display_name: Simulated fracture surface
