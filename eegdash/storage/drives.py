"""Whether a folder is on a network drive, where SQLite's write-ahead log can lose or corrupt cases."""

from pathlib import Path

import psutil

from eegdash.errors import EegdashError
from eegdash.settings import Settings

_NETWORK_SYSTEMS = ("nfs", "cifs", "smb", "afp", "9p", "ceph", "davfs", "lustre", "fuse.sshfs", "fuse.glusterfs")


def require_own_disk(settings: Settings) -> None:
    if settings.database_url or not is_on_network(settings.data_dir.resolve()):
        return
    raise EegdashError(
        f"The data folder {settings.data_dir} is on a network drive, where SQLite can lose or corrupt cases: "
        "move it to this computer's own disk, or set EEGDASH_DATABASE_URL to a PostgreSQL database."
    )


def is_on_network(folder: Path) -> bool:
    if folder.drive.removeprefix("\\\\?\\").startswith(("\\\\", "UNC")):
        return True
    above = [drive for drive in psutil.disk_partitions(all=True) if folder.is_relative_to(drive.mountpoint)]
    if not above:
        return False
    # Of two at the same place, the later hides the earlier.
    nearest = max(reversed(above), key=lambda drive: len(drive.mountpoint))
    return nearest.fstype.startswith(_NETWORK_SYSTEMS) or "remote" in nearest.opts.split(",")
