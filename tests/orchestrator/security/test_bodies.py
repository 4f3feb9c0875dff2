from io import BytesIO

from orchestrator.wsgi import application


def test_a_chunked_body_that_the_server_cannot_decode_is_refused():
    environ = {
        "REQUEST_METHOD": "POST",
        "HTTP_TRANSFER_ENCODING": "chunked",
        "wsgi.input": BytesIO(b"2\r\n{}\r\n0\r\n\r\n"),
    }
    statuses = []

    [body] = application(environ, lambda status, headers: statuses.append(status))

    assert (statuses, b"length_required" in body) == (["411 Length Required"], True)
