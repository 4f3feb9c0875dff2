"""The web server that callbacks and other real HTTP requests reach."""

from django.core.servers.basehttp import ThreadedWSGIServer
from django.db import connections


class WebServer(ThreadedWSGIServer):
    """Hands database connections from thread to thread: opening one costs more than a request."""

    def __init__(self, *args, **kwargs):
        self.opened, self.idle = [], []
        super().__init__(*args, **kwargs)

    def process_request_thread(self, request, client_address):
        try:
            connection = self.idle.pop()
        except IndexError:
            connection = connections.create_connection("default")
            connection.inc_thread_sharing()
            self.opened.append(connection)
        connections["default"] = connection
        super().process_request_thread(request, client_address)
        self.idle.append(connection)

    def _close_connections(self):
        pass  # Django calls this after each request.

    def server_close(self):
        super().server_close()
        for connection in self.opened:
            connection.close()
