site_name: porelife
site_description: Find the pore that will break a 3D-printed metal part, and when.
use_directory_urls: false  # so that the built site also works from a folder, without a server
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
extra_css: [assets/manual.css]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start: index.md
  - Can I trust this verdict?: trust.md
  - Tutorials:
      - Judge a part from its scan: tutorials/scan.md
      - Size the origin of a fracture: tutorials/fracture.md
      - Map a build plate: tutorials/build.md
  - Doing the work:
      - usage.md
      - window.md
      - review.md
      - report.md
      - limits.md
      - loads.md
      - cad.md
      - fractography.md
      - sections.md
      - builds.md
      - solvers.md
      - python.md
  - How it works:
      - segmentation.md
      - roughness.md
      - hidden-flaws.md
      - defect-rules.md
      - models.md
      - validation.md
      - performance.md
  - Reference:
      - settings.md
      - formats.md
      - results.md
      - api.md
      - glossary.md
