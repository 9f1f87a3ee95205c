"""The playbooks that are kept in a workspace: a folder for each."""

import hashlib

from oatcore.playbook.book import FILE, Book, Request, book_for
from oatcore.storage.workspace import Workspace, tables_digest
from oatcore.studies.stored_studies import Shelf


class StoredPlaybooks(Shelf):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "playbooks", FILE, lambda folder: Book(folder).name)

    def add(self, request: Request) -> Book:
        """The playbook for a request. A changed request gets another folder, so that nobody's playbook is altered."""
        self._workspace.prepare()
        asked = tables_digest(request.base.district), request.base.allowed, request.times, request.minutes
        return book_for(request, self._folder_for(request.name, hashlib.sha256(repr(asked).encode()).hexdigest()))
