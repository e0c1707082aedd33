"""Chromium, kept off the network."""

from windpipe_tests.requirements import chromium_path

_QUIET = "gpu", "quic", "background-networking", "component-update", "sync"


def launch(playwright):
    flags = ["--no-first-run", *(f"--disable-{feature}" for feature in _QUIET)]
    return playwright.chromium.launch(executable_path=chromium_path(), args=flags)
