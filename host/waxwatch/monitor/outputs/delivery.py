"""Sending one message to one Apprise URL, and what came of it."""

import logging
import re
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple
from urllib.parse import unquote

import apprise

from waxwatch.errors import InputError
from waxwatch.monitor.outputs.digest import Digest

_LONGEST_S = 60

# Its log says who got a message. It stays out of ours, since it has the URLs and their tokens.
_LOG = logging.getLogger("apprise")
_LOG.setLevel(logging.INFO)
_LOG.addHandler(logging.NullHandler())
_LOG.propagate = False


class Outcome(Enum):
    DELIVERED = auto()
    PARTLY = auto()  # some of its recipients have it, so sending it again would repeat it
    UNSURE = auto()  # some may have it
    FAILED = auto()


class Result(NamedTuple):
    outcome: Outcome
    reason: str = ""


def check_urls(urls: Sequence[str]) -> None:
    for number, url in enumerate(urls, 1):
        if not apprise.Apprise().add(url):
            raise InputError(
                f"Apprise does not understand notification URL {number} in secrets.toml."
            )


def send(url: str, digest: Digest) -> Result:
    sender = apprise.Apprise(url)
    result = sender.notify(
        digest.body,
        digest.title,
        apprise.NotifyType.SUCCESS if digest.good_news else apprise.NotifyType.WARNING,
        apprise.NotifyFormat.TEXT,
        timeout=_LONGEST_S,
        log_level=logging.INFO,
    )
    if result:
        return Result(Outcome.DELIVERED)
    lines = [(entry.level, str(entry.message)) for entry in result.logs()]
    faults = list(dict.fromkeys(text for level, text in lines if level != "INFO"))
    reason = _without_secrets(" ".join(faults), url)[:300] or "no reason was given"
    if any(text.startswith("Sent ") for _, text in lines):
        return Result(Outcome.PARTLY, reason)
    unreachable = bool(faults) and all("connection error" in text.lower() for text in faults)
    several = sum(len(service) for service in sender) > 1
    return Result(Outcome.UNSURE if several and not unreachable else Outcome.FAILED, reason)


def _without_secrets(text: str, url: str) -> str:
    """Any part of a URL may be a token, but for an e-mail address and the host's own digits."""
    rest = re.sub(r"(?<=[/=,])[\w.+-]+@[\w-]+\.[\w.-]+", "", unquote(url.partition("://")[2]))
    for part in sorted(re.split(r"[/:@?&=,]", rest), key=len, reverse=True):
        if len(part) >= 6 and not re.fullmatch(r"[\d.]{,15}", part):
            text = text.replace(part, "***")
    return text
