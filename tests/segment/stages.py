"""The first stages of segmentation, run on an array."""

from porelife._core import Engine
from porelife.io.volumes import ArraySource
from porelife.segment.background import UnpaddedScan, read_overview, survey_scan
from porelife.segment.detection import DetectionThreshold, detect

ENGINE = Engine(workers=1)


def overview_of(grey):
    return read_overview(ArraySource(grey), ENGINE)


def survey_of(grey):
    return survey_scan(UnpaddedScan(ArraySource(grey), overview_of(grey)), ENGINE)


def detection_of(grey, **threshold):
    return detect(survey_of(grey), DetectionThreshold(**threshold), ENGINE)
