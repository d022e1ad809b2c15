"""How a password is sent, and how often a login that fails is tried again."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator, Sequence

from asyncua import ua

from ventwatch_drivers.clock import Clock
from ventwatch_drivers.source import ReadError

QUICK_TRIES = 3
SECONDS_BETWEEN_TRIES = 300

_POLICY_PREFIX = "http://opcfoundation.org/UA/SecurityPolicy#"
IN_CLEAR = f"{_POLICY_PREFIX}None"
_STRONGEST_FIRST = [
    _POLICY_PREFIX + name
    for name in (
        "Aes256_Sha256_RsaPss",
        "Basic256Sha256",
        "Aes128_Sha256_RsaOaep",
        "Basic256",
        "Basic128Rsa15",
        "None",
    )
]


def strongest_policy(offered: Sequence[ua.UserTokenPolicy], channel_policy: str) -> ua.UserTokenPolicy | None:
    """The best way to send a password, of those that are offered and supported."""
    # A login policy that names no security policy uses the channel's.
    named = [dataclasses.replace(one, SecurityPolicyUri=one.SecurityPolicyUri or channel_policy) for one in offered]
    for uri in _STRONGEST_FIRST:
        for policy in named:
            if policy.TokenType == ua.UserTokenType.UserName and policy.SecurityPolicyUri == uri:
                return policy
    return None


class LoginError(ReadError):
    """A login was sent and not accepted, so the server may have counted it toward a lock-out."""

    def __init__(self, cause: ReadError, was_answered: bool) -> None:
        super().__init__(cause.quality, str(cause), cause.code)
        self.was_answered = was_answered


class LoginLimit:
    """Limits failed logins, since servers lock a client out after about five. A few tries are quick, then it waits."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._quick_tries = QUICK_TRIES
        self._partner: LoginLimit | None = None
        self._failures = 0
        self._failure: ReadError | None = None
        self._tried_at = -math.inf
        self._was_accepted = False

    @property
    def has_failed(self) -> bool:
        """Whether a login has failed since the last that was accepted."""
        return self._failure is not None

    def share_with(self, standby: "LoginLimit") -> None:
        """Split the quick tries with a standby, which may check the same account. Neither can use up the other's."""
        self._quick_tries = QUICK_TRIES - 1
        standby._quick_tries = 1
        self._partner = standby
        standby._partner = self

    @contextlib.contextmanager
    def attempt(self) -> Iterator[None]:
        """Wrap the opening of a session in this. It raises ReadError if it is too soon to try again."""
        if self._failure and self._is_too_soon():
            raise self._with_wait(self._failure)
        tried_before = self._tried_at
        self._tried_at = self._clock.elapsed()
        try:
            yield
        except LoginError as error:
            # Some servers stall or hang up on a wrong password, so silence counts as a refusal. If this login has
            # worked before, assume a network fault instead.
            if error.was_answered or not self._was_accepted:
                self._failures += 1
                self._failure = error
            if self._failures >= self._quick_tries:
                raise self._with_wait(error) from None
            raise
        except Exception:
            self._tried_at = tried_before  # it never got as far as the login
            raise
        self._failures = 0
        self._failure = None
        self._was_accepted = True

    def _is_too_soon(self) -> bool:
        if self._failures < self._quick_tries:
            return False
        now = self._clock.elapsed()
        if self._partner and self._partner._failures and now - self._partner._tried_at < SECONDS_BETWEEN_TRIES / 2:
            return True
        return now - self._tried_at < SECONDS_BETWEEN_TRIES

    @staticmethod
    def _with_wait(error: ReadError) -> ReadError:
        wait = f"So that it is not locked out, the login is tried only every {SECONDS_BETWEEN_TRIES // 60} minutes"
        return ReadError(error.quality, f"{error}. {wait}", error.code)
