"""Finding known objects in noise: matched filters, ROC curves and hierarchical detection.

Z.-Q. Liu, *Aspects of Image Processing in Noisy Environments*, PhD thesis, University of Alberta,
1987, chapters IV and V. Equation numbers in this package are the thesis's.
"""

from mrtools.detection.correlation import correlate, normalised_correlation
from mrtools.detection.hierarchy import Detections, find_objects, prefilter
from mrtools.detection.mapping import ClassMap, train_class_map
from mrtools.detection.optimal import (
    detection_snr,
    gaussian_background,
    loss_bound,
    loss_of_optimality,
    optimal_filter,
)
from mrtools.detection.postfilter import Postfilter, train_postfilter
from mrtools.detection.roc import (
    Roc,
    RocBand,
    gaussian_area,
    pixel_roc,
    relative_roc,
    roc_band,
    roc_curve,
)

__all__ = [
    "ClassMap",
    "Detections",
    "Postfilter",
    "Roc",
    "RocBand",
    "correlate",
    "detection_snr",
    "find_objects",
    "gaussian_area",
    "gaussian_background",
    "loss_bound",
    "loss_of_optimality",
    "normalised_correlation",
    "optimal_filter",
    "pixel_roc",
    "prefilter",
    "relative_roc",
    "roc_band",
    "roc_curve",
    "train_class_map",
    "train_postfilter",
]
