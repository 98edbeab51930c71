"""Opens the store of a job or a subjob: starts anew, resumes, or extends a partial result."""

import json
import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Any

from mpiwhale.errors import InputError, Stopped
from mpiwhale.hints import FilePath
from mpiwhale.parallel.team import Team
from mpiwhale.store import journal
from mpiwhale.store.file_store import FileStore, TotalsStore
from mpiwhale.store.format import FORMAT, SECOND_VERSION, Metadata
from mpiwhale.store.journal import replacing
from mpiwhale.store.layer_store import LayerStore
from mpiwhale.store.reader import LayerFile, open_checkpoint
from mpiwhale.store.work_folder import DiskFull, WorkFolder
from mpiwhale.store.writer import EMPTY_FILE_BYTES, create_file, set_attributes

_FILE = "side-jobs.json"


@dataclass(frozen=True)
class Request:
    """Says what a run is to write: the given `layers`, or all up to `last_layer` or the end."""

    #: The file's attribute of that name, and the metadata of a run that starts anew.
    kind: str
    new: Metadata
    force: bool = False
    last_layer: int | None = None
    layers: list[int] | None = None

    def has_problem_of(self, old: Metadata) -> bool:
        """Say whether a file is of the same problem. One begun with no cone goes on without it."""
        without_cone = {key: value for key, value in self.new.problem.items() if key != "cone"}
        return old.problem in (self.new.problem, without_cone)

    def continues(self, old: Metadata) -> bool:
        """Say whether the run can go on from a checkpoint."""
        if not self.has_problem_of(old) or old.keep != self.new.keep:
            return False
        if self.layers is None:
            return not old.has_gaps
        written = [entry["layer"] for entry in old.manifest]
        return old.manifest == old.whole_layers and written == self.layers[: len(written)]

    def extends(self, old: Metadata) -> bool:
        """Say whether the run adds layers to a partial result."""
        goes_further = self.last_layer is None or self.last_layer > old.last_layer
        return self.layers is None and goes_further and not old.complete and self.continues(old)


@contextmanager
def open_store(team: Team, output: FilePath, request: Request) -> Iterator[FileStore]:
    """Lock an output, and yield its store with any checkpoint's metadata. Collective."""
    with WorkFolder(team, output) as work:
        try:
            with store_in(work, request) as store:
                yield store
        except (Stopped, DiskFull) as error:
            if not work.journal.exists():
                raise
            raise type(error)(f"{error}; give the same command again to resume") from None


def store_in(work: WorkFolder, request: Request) -> FileStore:
    """Return the store of a work folder that is locked already. Collective."""
    metadata = work.team.from_root(lambda: _prepare(work, request))
    return TotalsStore(work, metadata) if metadata.keep == "totals" else FileStore(work, metadata)


def _prepare(work: WorkFolder, request: Request) -> Metadata:
    """Make the work file ready, on rank 0, and return its metadata.

    An extension works on a copy, so the partial result stays whole until a longer one is ready.
    A result without rows has none to go on from, so it is extended by a run from the start.
    """
    extends = os.path.lexists(work.output) and not request.force
    if extends:
        _require_extendable(work, request)
    work.may_replace_output = request.force or extends
    metadata = _checkpoint(work, request)
    if metadata is None:
        copies = extends and request.new.keep == "rows"
        work.discard()
        work.require_space(EMPTY_FILE_BYTES + (work.output.stat().st_size if copies else 0))
        if copies:
            with LayerFile(work.output, request.kind) as file:
                metadata = replace(file.metadata, finished=False)
            shutil.copyfile(work.output, work.file)
        else:
            create_file(work.file)
    version = max((metadata or request.new).version, SECOND_VERSION)
    header = {"format": FORMAT, "format_version": version, "kind": request.kind}
    set_attributes(work.file, header | {"finished": 0})
    if metadata and not work.journal.exists():
        journal.commit(work.file, work.journal, metadata.record())
    return metadata or request.new


def _require_extendable(work: WorkFolder, request: Request) -> None:
    advice = "choose another name"
    with suppress(InputError), LayerFile(work.output, request.kind) as file:
        if file.path.exists() and request.extends(file.metadata):
            return
        if request.extends(replace(file.metadata, keep=request.new.keep)):
            advice = f"give --keep {file.metadata.keep} to extend it"
    if not work.file.exists():
        work.discard()  # left by a kill just after the result got its name
    raise InputError(f"{work.output} exists: {advice}, or use --force to replace it")


def _checkpoint(work: WorkFolder, request: Request) -> Metadata | None:
    """Restore the work file as last committed, if there is one to go on from."""
    if not (work.journal.exists() and work.file.exists()):
        return None
    try:
        saved = journal.load_padded(work.file, work.journal)
        with open_checkpoint(work.output) as file:
            metadata = file.metadata
        if request.has_problem_of(metadata) and metadata.keep != request.new.keep:
            raise InputError(
                f"the unfinished run in {work.folder} has --keep {metadata.keep}: "
                "give that to resume it, or use --force to discard it"
            )
        if not request.continues(metadata):
            raise InputError(
                f"{work.folder} holds the checkpoint of another problem: "
                "choose another output, or use --force to discard it"
            )
        if request.last_layer is not None and request.last_layer < metadata.newest_layer:
            raise InputError(
                f"the unfinished run in {work.folder} has reached layer {metadata.newest_layer}: "
                f"it cannot end at layer {request.last_layer}"
            )
    except InputError:
        if request.force:
            return None
        raise
    journal.roll_back(work.file, saved)
    return metadata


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
