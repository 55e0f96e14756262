"""The evidence on whether the Summary's map agrees with the verdict."""

from collections.abc import Mapping

from eegdash.analysis.markers import MARKERS
from eegdash.evidence.schema import MapAgreement
from eegdash.evidence.statistics import Share
from eegdash.reference.comparison import MARKED_SDS
from eegdash.report.blocks import Section, Table

RULE = (
    f"An electrode is marked if its value lies over {MARKED_SDS} SDs from the controls' mean, towards AD. A map looks "
    "like AD if half of the posterior electrodes are marked. "
    "The Summary shows the first map in the table. It was chosen on these same everyday recordings."
)


def maps_table(found: Mapping[str, MapAgreement]) -> Table:
    rows = []
    for key, each in found.items():
        both = Share(each.control_like.hits + each.ad_like.hits, each.control_like.of + each.ad_like.of)
        rows.append([MARKERS[key].label, str(each.control_like), str(each.ad_like), str(both)])
    header = ["Map of", "Control-like, looks like AD", "AD-like, looks healthy", "Verdicts contradicted"]
    return Table("How often a map contradicts the verdict", header, rows)


def maps_section(found: Mapping[str, MapAgreement]) -> Section:
    return Section("The map and the verdict", [RULE, maps_table(found)])
