"""The command that serves the viewer."""

import os
import sys
import threading
from contextlib import suppress
from pathlib import Path

from mechwright import api
from mechwright.cli.terminal import say
from mechwright.engine.io.files import check_writable


def view(given: Path | None, design: int, output: Path | None, port: int, no_browser: bool) -> None:
    """Serve the viewer and print its address. Ctrl-C is the normal way to stop, not an error."""
    import webbrowser

    from mechwright.viewer.server import listening, server_of
    from mechwright.viewer.session import Session

    plugins = api.installed()
    if output:
        check_writable(output, dict, plugins)
    session = Session(given, design - 1, output, plugins)
    with listening(port) as listener, suppress(KeyboardInterrupt):
        server = server_of(session, listener, plugins)
        print(address := f"http://127.0.0.1:{listener.getsockname()[1]}/", flush=True)
        say("The viewer is at that address. Ctrl-C stops it.")
        screen = sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}
        if screen and not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run([listener])
    session.search.stop(wait=5)
