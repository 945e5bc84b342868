"""The first stages of segmentation, run on an array."""

from porelife._core._engine import Engine
from porelife.io.volumes._sources import ArraySource
from porelife.segment.background._overview import UnpaddedScan, read_overview
from porelife.segment.background._survey import survey_scan
from porelife.segment.detection._detect import DetectionThreshold, detect

ENGINE = Engine(workers=1)


def overview_of(grey):
    return read_overview(ArraySource(grey), ENGINE)


def survey_of(grey):
    return survey_scan(UnpaddedScan(ArraySource(grey), overview_of(grey)), ENGINE)


def detection_of(grey, **threshold):
    return detect(survey_of(grey), DetectionThreshold(**threshold), ENGINE)
