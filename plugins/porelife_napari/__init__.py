"""porelife in napari. These are widgets only: every number comes from the library."""
