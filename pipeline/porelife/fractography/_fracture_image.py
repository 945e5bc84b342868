"""What is worked out once for an image, however often it is clicked."""

from functools import cached_property

import numpy as np
import shapely

from porelife._core import Array
from porelife.fractography._close_up import CloseUps
from porelife.fractography._contours import ContourSearch
from porelife.fractography._convergence import Focus, find_foci
from porelife.fractography._edge import section_in
from porelife.fractography._picture import PictureArea, find_picture
from porelife.fractography._polygons import frame_of
from porelife.fractography._pyramid import Pyramid
from porelife.fractography._section import Section


class FractureImage:
    """`grey` is the image without its data bar. Points `near` the origin choose among a figure's panels."""

    def __init__(self, grey: Array) -> None:
        self.grey = np.asarray(grey, np.float32)

    @cached_property
    def pyramid(self) -> Pyramid:
        return Pyramid(self.grey)

    @cached_property
    def _main_picture(self) -> PictureArea:
        return find_picture(self.grey)

    @cached_property
    def _main_section(self) -> Section:
        return section_in(self.grey, self._main_picture)

    def prepare(self) -> None:
        _ = self.pyramid, self._main_section

    def _picture(self, near: Array) -> PictureArea:
        is_main = shapely.intersects_xy(self._main_picture.shown, np.reshape(near, (-1, 2))).all()
        return self._main_picture if is_main else find_picture(self.grey, near)

    def section(self, near: Array | None = None) -> Section:
        picture = self._main_picture if near is None else self._picture(near)
        return self._main_section if picture is self._main_picture else section_in(self.grey, picture)

    def foci(self, section: Section) -> list[Focus]:
        return find_foci(self.grey, self._main_picture, section)

    def search(self, section: Section, centre: Array) -> ContourSearch:
        hidden = frame_of(self.grey.shape).difference(self._picture(centre).shown)
        return ContourSearch(CloseUps(self.pyramid, section, section.metal.difference(hidden), centre))
