"""Does a scalp map tell the same story as the verdict, on recordings from other machines?"""

from eegdash import pipeline
from eegdash.evidence.field import ANCONA, ASLEEP, AWAKE, EYES_OPEN
from eegdash.evidence.schema import MapAgreement
from eegdash.evidence.statistics import Share
from eegdash.reference.comparison import Comparison
from eegdash.reference.schema import MAP_MARKER
from eegdash.scoring.assess import Circumstances
from scripts.study.field import FieldStudy

CANDIDATES = (MAP_MARKER, "mse_peak_scale", "sample_entropy", "mse_slope_large", "spectral_entropy")


def map_agreement(study: FieldStudy) -> dict[str, MapAgreement]:
    """Return, for each candidate, how often its map contradicts a verdict of control-like or AD-like."""
    analyses = [visit.analysis for folder in (ANCONA, *AWAKE, *EYES_OPEN, *ASLEEP) for visit in study.visits(folder)]
    looks: dict[tuple[str, str], list[bool]] = {}
    for analysis in analyses:
        result, reference = pipeline.result_of("", analysis, Circumstances()), pipeline.reference_for(analysis, None)
        if reference is None:
            continue
        for key in CANDIDATES:
            like_ad = Comparison.of_marker(reference, key).looks_like_ad(result.markers[key])
            looks.setdefault((key, result.score.verdict), []).append(like_ad)
    return {
        key: MapAgreement(
            control_like=Share.of_all(looks[key, "control-like"]),
            ad_like=Share.of_all(not like_ad for like_ad in looks[key, "ad-like"]),
        )
        for key in CANDIDATES
    }
