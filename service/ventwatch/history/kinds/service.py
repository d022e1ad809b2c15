"""Entries about the service itself: who may use it, and trouble that it had."""

from ventwatch.history.kinds.base import Details
from ventwatch.history.kinds.context import Context
from ventwatch.history.kinds.traits import Attaching, Dating, Filter, Form, Reporting


class AccessBody(Details):
    """A user or a token was given a role, or with none, removed."""

    KIND = "access"
    LABEL = "login change"
    FILTER = Filter.ACCESS
    IN_SHIFT = False
    FORMS = (
        Form("NewUser", "/accounts/users"),
        Form("NewToken", "/accounts/tokens"),
    )
    VOIDABLE = False
    CORRECTABLE = False
    ATTACHING = Attaching.ACCEPTED
    REPORTING = Reporting.IGNORED

    user: str | None = None
    token: str | None = None
    role: str | None

    def applies_from(self, dating: Dating) -> None:
        return None

    @property
    def account(self) -> str:
        return f"user {self.user}" if self.user else f"token {self.token}"

    def sentence(self, context: Context) -> str:
        if self.role is None:
            return f"The {self.account} was removed."
        return f"The {self.account} was given the role {self.role}."

    def noun_phrase(self, context: Context) -> str:
        return f"the change to the {self.account}"


class IncidentBody(Details):
    """The service had trouble. The entry's reason says what happened."""

    KIND = "incident"
    LABEL = "incident"
    FILTER = Filter.INCIDENTS
    IN_SHIFT = True
    FORMS = ()
    VOIDABLE = False
    CORRECTABLE = False
    ATTACHING = Attaching.ACCEPTED
    REPORTING = Reporting.IGNORED

    subject: str

    def applies_from(self, dating: Dating) -> None:
        return None

    def sentence(self, context: Context) -> str:
        return f"The service noted trouble: {self.subject}."

    def noun_phrase(self, context: Context) -> str:
        return f"the note of trouble ({self.subject})"
