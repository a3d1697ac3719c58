"""What a route is given: the server's shared parts, and who is asking."""

from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, Request
from starlette.datastructures import FormData

from osnowa.api.project import Project
from osnowa.api.serving.browsing import Browser
from osnowa.api.serving.ordering import Ordering
from osnowa.core.users import PUBLIC, User, UserRole
from osnowa.jobs.submitting.authors import Submitter
from osnowa.web import hosts
from osnowa.web.intake import Intake
from osnowa.web.kept_files import KeptFiles
from osnowa.web.options import ServeOptions
from osnowa.web.sessions import Session, Sessions


class Site:
    """All that lasts from one request to the next."""

    def __init__(self, project: Project, options: ServeOptions) -> None:
        self.project = project
        self.options = options
        self.browser = Browser(project)
        self.sessions = Sessions()
        self.kept_files = KeptFiles(int(options.max_upload))
        self.intake = Intake()

    def close(self) -> None:
        self.intake.close()
        self.kept_files.close()

    @property
    def cookie_name(self) -> str:
        """Browsers send a cookie to every port of a host. With __Host-, no other host of the domain can set it."""
        return "__Host-osnowa" if self.options.is_behind_tls else f"osnowa-{self.options.port}"


@dataclass
class Visit:
    site: Site
    request: Request
    is_page: bool  # or else it is answered in JSON
    user: User | None = None
    session: Session | None = None
    form: FormData = field(default_factory=FormData)

    @property
    def project(self) -> Project:
        return self.site.project

    @property
    def browser(self) -> Browser:
        return self.site.browser

    @property
    def base_url(self) -> str:
        return hosts.base_url(self.request.headers, self.site.options)

    @property
    def path(self) -> str:
        """As it was sent, still quoted."""
        return self.request.scope["raw_path"].decode("latin-1")

    @property
    def is_for_gis(self) -> bool:
        return self.request.scope["path"].startswith("/ogc")

    @property
    def address(self) -> str:
        """The path with its query."""
        query = self.request.scope["query_string"].decode("latin-1")
        return f"{self.path}?{query}" if query else self.path

    @property
    def submitter(self) -> Submitter:
        """All visitors with no token count as one."""
        options = self.site.options
        user = self.user or User(PUBLIC, UserRole.READER)
        return Submitter(user, options.max_waiting_jobs, options.time_limit, options.memory_limit)

    @property
    def ordering(self) -> Ordering:
        return Ordering(self.project, self.submitter, self.site.options.max_covariance_points)

    def has_role(self, role: str) -> bool:
        return self.user is not None and self.user.is_at_least(UserRole(role))

    def field(self, name: str) -> str:
        """Of the form; empty if there is no such text."""
        value = self.form.get(name)
        return value if isinstance(value, str) else ""

    def fields(self, name: str) -> list[str]:
        return [value for value in self.form.getlist(name) if isinstance(value, str) and value]


async def _visit_of(request: Request) -> Visit:
    return request.state.visit


Visiting = Annotated[Visit, Depends(_visit_of)]
