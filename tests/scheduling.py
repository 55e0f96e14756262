"""Which test files share a process, and which start first. It changes only how long a run takes."""

from xdist.scheduler import LoadFileScheduling

# Longest first, so that none is left to run by itself at the end. Any other file is a batch of its own, and follows.
BATCHES = (
    # These share a server, which works out the lessons once, and a browser that has compiled their scripts.
    ("browser/test_every_page.py", "browser/test_lessons.py", "browser/test_presenting.py"),
    (
        "browser/test_check.py",
        "browser/test_findings.py",
        "browser/test_for_the_gp.py",
        "browser/test_late_answers.py",
        "browser/test_main_job.py",
        "browser/test_mishaps.py",
        "browser/test_pictures.py",
        "browser/test_question.py",
        "browser/test_review.py",
        "browser/test_viewer.py",
    ),
    ("cohorts/test_real_cohorts.py",),
    ("test_windows.py",),
    ("browser/test_nothing_lost.py",),
    ("test_dependencies.py",),
    ("browser/test_right_patient.py",),
    ("jobs/test_passing_faults.py",),
    ("jobs/test_crashes.py",),
    ("browser/test_station.py",),
    ("browser/test_referral.py",),
    ("browser/test_modes.py",),
    ("browser/test_withdrawal.py",),
    ("clinic/test_two_surgeries.py",),
    ("test_dockerfile.py",),
    # These import antropy.
    (
        "analysis/test_protocols.py",
        "measures/test_entropy.py",
        "measures/test_other_measures.py",
        "web/test_lessons.py",
    ),
    ("report/test_one_story.py",),
    ("recording/test_damage.py",),
    ("test_cli.py",),
    ("test_install.py",),
    ("test_deployment.py",),
    ("accounts/test_roles.py",),
)
_PLACES = {f"tests/{file}": place for place, batch in enumerate(BATCHES) for file in batch}


def _file_of(node_id):
    return node_id.partition("::")[0]


def place_of(node_id):
    return _PLACES.get(_file_of(node_id), len(BATCHES))


class ByBatch(LoadFileScheduling):
    def _split_scope(self, nodeid):
        return str(_PLACES.get(_file_of(nodeid), _file_of(nodeid)))
