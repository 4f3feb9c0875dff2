"""The web server that callbacks and other real HTTP requests reach."""

from typing import Any

from django.core.servers.basehttp import ThreadedWSGIServer
from django.db import connections
from django.db.backends.base.base import BaseDatabaseWrapper


class WebServer(ThreadedWSGIServer):
    """Hands database connections from thread to thread: opening one costs more than a request."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self.opened: list[BaseDatabaseWrapper] = []
        self.idle: list[BaseDatabaseWrapper] = []
        super().__init__(*args, **kwargs)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            connection = self.idle.pop()
        except IndexError:
            connection = connections.create_connection("default")
            connection.inc_thread_sharing()
            self.opened.append(connection)
        connections["default"] = connection
        super().process_request_thread(request, client_address)
        self.idle.append(connection)

    def _close_connections(self) -> None:
        pass  # Django calls this after each request.

    def server_close(self) -> None:
        super().server_close()
        for connection in self.opened:
            connection.close()
