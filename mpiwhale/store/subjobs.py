"""Keeps the results of the smaller jobs that a run does before its own layers."""

import json
import zlib
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

from mpiwhale.store.file_store import FileStore
from mpiwhale.store.format import Metadata
from mpiwhale.store.journal import replacing
from mpiwhale.store.layer_store import LayerStore
from mpiwhale.store.resume import Request, store_in

_FILE = "side-jobs.json"


class Subjobs:
    """Saves their results in the work folder, if there is one. Every method is collective."""

    def __init__(self, store: LayerStore) -> None:
        self._store, self._team = store, store.team
        self._work = store.work if isinstance(store, FileStore) else None
        #: By the name of the job.
        self.results: dict[str, Any] = {}
        self.runs: list[dict[str, Any]] = []
        if saved := self._team.from_root(self._load):
            self.results, self.runs = saved

    def _load(self) -> Any:
        """Return what was saved. A damaged file only costs the time to do the jobs again."""
        if self._work:
            with suppress(OSError, ValueError):
                checksum, text = (self._work.state / _FILE).read_bytes().split(maxsplit=1)
                if int(checksum) == zlib.crc32(text):
                    return json.loads(text)
        return None

    def save(self) -> None:
        """Make the results and the runs safe from a kill."""
        if not (work := self._work):
            return
        if not self._team.from_root(work.journal.exists):
            self._store.commit()  # a folder with no journal counts as empty

        def write() -> None:
            work.require_held()
            work.state.mkdir(exist_ok=True)
            text = json.dumps([self.results, self.runs]).encode()
            with replacing(work.state / _FILE) as draft:
                draft.write(b"%d\n%s" % (zlib.crc32(text), text))

        self._team.from_root(write)

    def store(self, kind: str, metadata: Metadata) -> AbstractContextManager[LayerStore]:
        """Open a store for one subjob, after `save`. It resumes or replaces the one before."""
        if not self._work:
            return nullcontext(LayerStore(self._team, metadata))
        return store_in(self._work.inner(), Request(kind, metadata, force=True))

    def discard_store(self) -> None:
        """Remove the last subjob's layers, once its result is saved."""
        if self._work:
            self._team.from_root(self._work.inner().discard)
