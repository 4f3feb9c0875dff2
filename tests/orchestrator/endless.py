"""A WSGI application whose replies are long or break off, as an export's may."""

PART, PARTS = b"x" * 100_000, 1000


def application(environ, start_response):
    start_response("200 OK", [])
    if environ["PATH_INFO"] == "/echo":
        yield environ["wsgi.input"].read()
        return
    made = 0
    try:
        while made < PARTS:
            yield PART
            made += 1
            if environ["PATH_INFO"] == "/broken" and made == 20:
                raise ConnectionError("The database went away.")
    finally:
        print("Made", made, flush=True)
