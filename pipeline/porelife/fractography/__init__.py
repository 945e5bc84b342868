"""From a micrograph of a fracture surface to outlines of its origin and the specimen's edge.

Points are (x, y) in pixels, as in ImageJ and Shapely, with the centre of the first pixel at 0.
"""
