"""Everything a site can set, each from an environment variable named EEGDASH_<FIELD>."""

from pathlib import Path

from platformdirs import user_data_path
from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from eegdash.errors import EegdashError


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="EEGDASH_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Field(default_factory=lambda: user_data_path("eegdash", appauthor=False))
    reference: Path | None = None
    marks: Path | None = None
    cache_megabytes: int = Field(default=2048, ge=1)
    workers: int = Field(default=1, ge=1)
    job_seconds: int = Field(default=600, ge=1)
    job_megabytes: int = Field(default=2048, ge=512)
    queue_limit: int = Field(default=500, ge=1)
    retention_days: int | None = Field(default=None, ge=1)
    require_login: bool | None = None  # unless it is set, a data folder with accounts does
    demo: bool = False
    examples: Path | None = None
    idle_minutes: float = Field(default=30, gt=0)
    behind_proxy: bool = False
    redis_url: str | None = Field(default=None, repr=False)
    database_url: str | None = Field(default=None, repr=False)
    smtp_url: str | None = Field(default=None, repr=False)
    mail_from: str | None = None
    public_url: str | None = None


def load_settings(**chosen: object) -> Settings:
    """The environment's settings, overridden by those of `chosen` that are not None."""
    try:
        return Settings(**{name: value for name, value in chosen.items() if value is not None})  # type: ignore[arg-type]
    except ValidationError as error:
        problem = error.errors()[0]
        name = f"EEGDASH_{str(problem['loc'][0]).upper()}"
        raise EegdashError(f"The setting {name} cannot be used: {problem['msg'].lower()}.") from None
