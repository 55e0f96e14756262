"""Six real recordings to try eegdash on. This is the only code that downloads anything, and only when asked to."""

import logging
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pooch
import requests

from eegdash.errors import EegdashError

ADDRESS = "https://s3.amazonaws.com/openneuro.org/ds004504/derivatives"
MEGABYTES = 176
TIMEOUT_SECONDS = 30
IN_THE_REFERENCE = (
    "These six are among the reference's own people, and the score was fitted to five of them. So they show what "
    "eegdash does, but not how well it does it."
)
CREDIT_FILE = "CREDIT.md"
CREDIT = f"""# Six resting EEGs from AHEPA General Hospital, Thessaloniki

From OpenNeuro ds004504, version 1.0.8, under the licence CC0. They were recorded with eyes closed, and the data set's
authors cleaned them of artefacts. The diagnoses in participants.tsv are the hospital's: Alzheimer's disease (AD),
frontotemporal dementia (FTD), or a healthy control.

{IN_THE_REFERENCE}

Please cite Miltiadous et al., Data 8(6):95, 2023, doi:10.3390/data8060095, and IEEE Access, 2023,
doi:10.1109/ACCESS.2023.3294618.
"""


class Example(NamedTuple):
    participant_id: str
    group: str
    age: int
    sex: str
    mmse: int
    sha256: str

    @property
    def path(self) -> str:
        """Within the folder, as within the data set."""
        return f"{self.participant_id}/eeg/{self.participant_id}_task-eyesclosed_eeg.set"


# From the data set's own records.
EXAMPLES = (
    Example("sub-001", "AD", 57, "F", 16, "2bee41ac31694c06688bd4e36e4fd1233b4744c5ac80a822ec2a9cd67c5efe0d"),
    Example("sub-002", "AD", 78, "F", 22, "7996d30b453a6438d39f0059547b8ef50669f9f084111d05bfec694a14b59a2c"),
    Example("sub-006", "AD", 61, "F", 14, "3b87b043aa7540910d7b9e4b871e1f11af1f2437ee2f1cfb6f6b14d86f36ee04"),
    Example("sub-044", "control", 64, "F", 30, "89f84d55abd8ca9d37fae77bd5735956f4f98fcc72a8e9d8e33b9881499eb422"),
    Example("sub-059", "control", 77, "M", 30, "fb6bd8c4d81efa76eb54c9025b788c04f0944a9bab602d97999995b01555a16b"),
    Example("sub-066", "FTD", 73, "M", 20, "cd323034017eea41f5c9ecc1f7535a30c0326f59e1c4d85bf3a6cec7ab8bda52"),
)


def download(folder: Path, address: str, progress: Callable[[str, int, int], None]) -> None:
    """Fill a folder with the recordings, their participants' table and their credit. A sound file is kept."""
    _write_papers(folder)
    pooch.get_logger().setLevel(logging.WARNING)
    for done, example in enumerate(EXAMPLES):
        progress(f"Downloading {MEGABYTES} MB: {example.participant_id}", done, len(EXAMPLES))
        _fetch(example, folder / example.path, f"{address.rstrip('/')}/{example.path}")
        shutil.copymode(folder / CREDIT_FILE, folder / example.path)  # Pooch lets only its own user read a file


def _write_papers(folder: Path) -> None:
    """First, since the credit also marks the folder as one in which a file may be replaced."""
    folder.mkdir(parents=True, exist_ok=True)
    credit, table = folder / CREDIT_FILE, folder / "participants.tsv"
    is_ours = credit.is_file() and b"OpenNeuro ds004504, version" in credit.read_bytes()
    if any(folder.iterdir()) and not is_ours:
        raise EegdashError(f"{folder} holds other files: name a new or empty folder.")
    credit.write_text(CREDIT, encoding="utf-8")
    if not table.exists():  # a teacher may have added to it
        columns = ("participant_id", "group", "age", "sex", "mmse")
        rows = [columns, *([str(getattr(example, column)) for column in columns] for example in EXAMPLES)]
        table.write_text("".join("\t".join(row) + "\n" for row in rows), encoding="utf-8")


def _fetch(example: Example, path: Path, url: str) -> None:
    """Pooch gives a download its name only once its sum is right."""
    downloader = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS, chunk_size=2**20)
    try:
        pooch.retrieve(url, example.sha256, fname=path.name, path=path.parent, downloader=downloader)
    except requests.RequestException as error:
        if error.response is not None:
            error.response.close()  # Pooch leaves a refusal open
        raise EegdashError(
            f"{url} could not be downloaded: {_cause(error)}. Run the command again, and it goes on from this file. "
            "Behind a firewall, set HTTPS_PROXY, or run it on another computer and copy the folder."
        ) from None
    except ValueError:
        raise EegdashError(
            f"What came from {url} has the wrong SHA-256 sum, and was not kept. A proxy may have answered in its "
            "place, or the data set has changed: try from another network."
        ) from None


def _cause(error: requests.RequestException) -> str:
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, requests.exceptions.SSLError):
        return "its certificate is not trusted, so set REQUESTS_CA_BUNDLE to your network's own"
    if isinstance(error, ValueError):
        return "that is no web address"
    return "the connection failed"
