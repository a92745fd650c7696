"""Open report pages in headless Chromium."""

import json
import os
import re
import shutil
import subprocess
import tempfile
from html import unescape

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on PATH")
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync"""
PROBE = """<body><script>
onload = () => document.body.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
  const page = frame.contentDocument;
  return {
    heading: page.querySelector("h1").textContent,
    figures: page.images.length,
    broken: [...page.images].filter(image => !image.naturalWidth).map(image => image.src),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    scripts: page.scripts.length,
  };
}));
</script>"""


def chromium(*arguments):
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [CHROMIUM, *FLAGS.split(), *["--no-sandbox"] * is_root, f"--user-data-dir={profile}", *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True, timeout=180).stdout


def inspect(pages, folder):
    """What each page shows once it has loaded."""
    frames = "".join(f'<iframe width="1000" src="{page.as_uri()}"></iframe>' for page in pages)
    (folder / "probe.html").write_text(PROBE + frames)
    dom = chromium("--allow-file-access-from-files", "--dump-dom", (folder / "probe.html").as_uri())
    return json.loads(unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1]))
