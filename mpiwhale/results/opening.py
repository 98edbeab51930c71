"""Open a list of vertices with the reader of its kind."""

import os

from mpiwhale.errors import Error, InputError, one_line
from mpiwhale.results.listing import Listing
from mpiwhale.store.reader import LayerFile


def open_listing(path: str | os.PathLike[str]) -> Listing:
    """Open a result of `generate` or `unfold`, or the finished layers of a run."""
    file = LayerFile(path, "vertices")
    try:
        if file.metadata.problem["kind"] == "whale":
            from mpiwhale.results.whale_listing import WhaleListing

            return WhaleListing(file)
        from mpiwhale.results.general_listing import GeneralListing

        return GeneralListing(file)
    except (KeyError, TypeError, ValueError, Error) as error:
        file.close()
        raise InputError(f"{path} is damaged ({one_line(error)})") from None
