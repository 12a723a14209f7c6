"""`emfgis live`: the engine that the QGIS plugin keeps running."""


def command() -> None:
    """Answer questions, which come as lines of JSON on stdin, until stdin closes."""
    from emfgis.live.server import serve

    serve()
