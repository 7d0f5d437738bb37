"""Keeps the credentials in a setting out of all that is stored, published or printed.

Cameras take them before the host, in the query and in the path, so of a URL only the scheme,
the host and the port are shown. A node gets the rest from its environment.
"""

import json
import re
from collections.abc import Mapping
from typing import Any

MASK = "***"
VARIABLE = "LDWS_UNMASKED_PARAMETERS"

# A password may hold any character, so the account runs to the last @.
_UP_TO_THE_PORT = r"(?<=\w://)(?:(?P<account>.*)@)?(?P<host>[^\s/?#]*)"
_URL_IN_A_VALUE = re.compile(_UP_TO_THE_PORT + r"(?P<rest>[/?#].*)?", re.DOTALL)
_URL_IN_A_SENTENCE = re.compile(_UP_TO_THE_PORT + r"(?P<rest>[/?#]\S*)?")
_ACCOUNT_WITHOUT_A_SCHEME = re.compile(r"^[A-Za-z][\w.-]*:(?!//)\S*@")
_NAMED_SECRET = re.compile(r"(pass(?:word|wd)?|pwd|token|secret|key)=\S+", re.IGNORECASE)


def masked(value: Any) -> Any:
    """A setting's value as it may be shown. Lists and mappings are masked throughout."""
    if isinstance(value, Mapping):
        return {key: masked(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(masked, value))
    return _masked_text(value, _URL_IN_A_VALUE) if isinstance(value, str) else value


def masked_sentence(text: str) -> str:
    """For a message that may quote a setting: the words after a URL are kept."""
    return _masked_text(text, _URL_IN_A_SENTENCE)


def environment_for(parameters: Mapping[str, Any]) -> dict[str, str]:
    """The variables from which a node gets back what masking these parameters hides."""
    hidden = {name: value for name, value in parameters.items() if masked(value) != value}
    return {VARIABLE: json.dumps(hidden, default=str)} if hidden else {}


def unmasked(parameters: Mapping[str, Any], environment: Mapping[str, str]) -> dict[str, Any]:
    """Only a value's own mask is replaced, so a parameter that is given anew is kept."""
    hidden = json.loads(environment.get(VARIABLE) or "{}")
    return {
        name: hidden[name] if name in hidden and masked(hidden[name]) == value else value
        for name, value in parameters.items()
    }


def _masked_text(text: str, url: re.Pattern[str]) -> str:
    text = url.sub(_masked_url, text)
    return _NAMED_SECRET.sub(rf"\1={MASK}", _ACCOUNT_WITHOUT_A_SCHEME.sub(f"{MASK}@", text))


def _masked_url(url: re.Match[str]) -> str:
    account, host, rest = url["account"] or "", url["host"], url["rest"] or ""
    if set(account) & set("/?#"):
        return MASK  # the @ may be inside a token, and what follows it no host
    return (f"{MASK}@" if account else "") + host + (f"/{MASK}" if rest.strip("/") else rest)
