"""The sections of farm.yaml that reach other machines. Nothing is sent or fetched unless one is filled in."""

from pydantic import Field, SecretStr

from windpipe.settings.section import Section


class WebhookSettings(Section):
    """Where new alerts and failed runs are posted. Nothing is sent unless an address is given."""

    url: SecretStr | None = Field(
        default=None, description="The address. WINDPIPE_WEBHOOK_URL in the environment takes its place."
    )
    timeout_s: float = Field(default=10, gt=0, le=120, description="How long each of three tries may take.")


class ConnectionSections(Section):
    webhook: WebhookSettings = WebhookSettings()
