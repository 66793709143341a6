"""Everything that graphprogram does, as one object."""

from graphprogram.service.parts.administering import Administering
from graphprogram.service.parts.executing import Executing
from graphprogram.service.parts.hosting import Hosting
from graphprogram.service.parts.lending import Lending


class Service(Lending, Executing, Hosting, Administering):
    """Safe to share between threads. Every failure is a GraphProgramError; an aborted run is a result.

    Keyword arguments are settings, such as `Service(home="…", graph="movies", timeout_seconds=5)`.
    """
