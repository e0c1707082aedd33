"""The sections of farm.yaml that reach other machines. Nothing is sent or fetched unless one is filled in."""

import re
from datetime import date
from typing import Any, Literal, Self

from pydantic import Field, SecretStr, field_validator, model_validator

from windpipe.settings.section import Section


class WebhookSettings(Section):
    """Where messages are posted as JSON. Nothing is sent unless an address is given."""

    url: SecretStr | None = Field(
        default=None, description="The address. WINDPIPE_WEBHOOK_URL in the environment takes its place."
    )
    timeout_s: float = Field(default=10, gt=0, le=120, description="How long each of three tries may take.")


class NotificationSettings(Section):
    """Messages by e-mail, Teams, Slack and the other services of Apprise."""

    urls: tuple[SecretStr, ...] = Field(
        default=(),
        description="Apprise addresses. WINDPIPE_NOTIFY_URLS in the environment takes their place.",
    )
    digest: Literal["daily", "weekly"] | None = Field(
        default=None, description="`daily`, or `weekly` on Mondays: a summary that is sent even when all is well."
    )
    digest_hour: int = Field(default=7, ge=0, le=23, description="Its hour, in the zone of `schedule.timezone`.")

    @field_validator("urls", mode="before")
    @classmethod
    def _as_list(cls, given: Any) -> Any:
        """Checked here, since the usual message would repeat the secret."""
        urls = given.split() if isinstance(given, str) else given
        if not isinstance(urls, list | tuple) or not all(isinstance(url, str | SecretStr) for url in urls):
            raise ValueError("must be a list of addresses, each in quotes")
        return urls


class DatabaseSettings(Section):
    """A table or query that `windpipe pull` copies into the inbox, in a folder with the name of this entry."""

    url_variable: str = Field(description="The environment variable that holds the SQLAlchemy address.")
    table: str | None = Field(default=None, description="A table or view, as `name` or `schema.name`.")
    query: str | None = Field(default=None, description="One SELECT statement, in place of `table`.")
    time_column: str = Field(description="The column with each row's time.")
    start: date | None = Field(default=None, description="The first day to fetch. By default, the oldest row's.")
    look_back_days: int = Field(
        default=3, ge=0, le=3660, description="How far before the newest row to fetch again, for corrected rows."
    )
    timeout_s: int = Field(
        default=600, ge=1, description="How long PostgreSQL, MySQL or MariaDB may take over one statement."
    )

    @field_validator("url_variable")
    @classmethod
    def _is_a_variable(cls, name: str) -> str:
        if not re.fullmatch(r"[A-Za-z_]\w*", name):
            raise ValueError("must be the name of an environment variable, such as SCADA_URL, and not the address")
        return name

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.table) == bool(self.query):
            raise ValueError("needs either `table` or `query`")
        return self


class ConnectionSections(Section):
    webhook: WebhookSettings = WebhookSettings()
    notifications: NotificationSettings = NotificationSettings()
    databases: dict[str, DatabaseSettings] = Field(default={}, description="The databases to pull from, by name.")

    @field_validator("databases")
    @classmethod
    def _are_folder_names(cls, databases: dict[str, DatabaseSettings]) -> dict[str, DatabaseSettings]:
        if not all(re.fullmatch(r"\w[\w -]*", name) for name in databases):
            raise ValueError("a name becomes a folder, so use only letters, digits, spaces, - and _")
        return databases
