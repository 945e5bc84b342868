"""What is worked out once for an image, however often it is clicked."""

from functools import cached_property

import numpy as np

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
        self._pictures: dict[bytes, PictureArea] = {}
        self._sections: dict[PictureArea, Section] = {}

    @cached_property
    def pyramid(self) -> Pyramid:
        return Pyramid(self.grey)

    def prepare(self) -> None:
        _ = self.pyramid, self.section()

    def _picture(self, near: Array | None = None) -> PictureArea:
        pixels = np.rint(np.reshape([] if near is None else near, (-1, 2)))
        if (key := pixels.tobytes()) not in self._pictures:
            self._pictures[key] = find_picture(self.grey, pixels)
        return self._pictures[key]

    def section(self, near: Array | None = None) -> Section:
        if (picture := self._picture(near)) not in self._sections:
            self._sections[picture] = section_in(self.grey, picture)
        return self._sections[picture]

    def foci(self, section: Section) -> list[Focus]:
        return find_foci(self.grey, self._picture(), section)

    def search(self, section: Section, centre: Array) -> ContourSearch:
        hidden = frame_of(self.grey.shape).difference(self._picture(centre).shown)
        return ContourSearch(CloseUps(self.pyramid, section, section.metal.difference(hidden), centre))
