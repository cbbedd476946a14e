"""Every error that Lampwright raises on purpose."""


class LampwrightError(Exception):
    """The root. Its text is written for the user."""


class InputError(LampwrightError):
    """A file or an argument cannot be used."""


class CommandError(LampwrightError):
    """A command or a request was refused, and changed nothing."""


class DeviceError(LampwrightError):
    """A device did not answer, or refused."""


class LinkError(DeviceError):
    """A port or a connection cannot be opened, or has gone."""


class MissingExtraError(LampwrightError):
    """An optional package is not installed."""

    def __init__(self, purpose: str, extra: str) -> None:
        super().__init__(
            f"{purpose} needs the '{extra}' extra. "
            f"In Lampwright's source folder, run: pip install '.[{extra}]'"
        )
