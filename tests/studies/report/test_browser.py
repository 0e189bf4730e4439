"""Reports as Chromium lays them out."""

import html
import json
import re
import shutil
import subprocess

import pytest
from studies.report.trees import AWKWARD, awkward, large

from faultbridge.api.report import report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="chromium is not on the PATH")

PROBE = """<script>
const all = selector => [...document.querySelectorAll(selector)];
const ids = all("[id]").map(node => node.id);
document.body.dataset.found = JSON.stringify({
  title: document.title,
  foreign: all("script, img, iframe, link, object").length - 1,
  brokenLinks: all("a").map(a => a.getAttribute("href")).filter(to => !ids.includes(to.slice(1))),
  doubleIds: ids.length - new Set(ids).size,
  elements: all(".element[id]").length,
  spilling: all(".element > text:not(.role)").filter(text =>
    text.getBBox().width > text.parentNode.querySelector("rect").getBBox().width
  ).map(text => text.textContent),
  smallestName: Math.min(...all(".element .name").map(text => text.getBoundingClientRect().height)),
  scrolling: all("html, .sheets .scroll").filter(node => node.scrollWidth > node.clientWidth).length,
  ranked: all("#importance tbody td:first-child").map(cell => cell.textContent),
});
</script>"""


def probed(tree, folder, **options):
    """The page's own policy forbids scripts. Without it, markup that got in through a name would run."""
    page = report(tree, folder / "report.html", **options).read_text(encoding="utf-8")
    page, policies = re.subn('<meta http-equiv="Content-Security-Policy"[^>]*>', "", page)
    assert policies == 1
    path = folder / "probe.html"
    path.write_text(page.replace("</body>", f"{PROBE}</body>"), encoding="utf-8")
    command = [
        *(CHROMIUM, "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"),
        *(f"--user-data-dir={folder / 'profile'}", "--window-size=1366,900", "--dump-dom", path.as_uri()),
    ]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120, encoding="utf-8").stdout
    found = json.loads(html.unescape(re.search('<body data-found="(.*?)">', dom)[1]))
    assert (found["foreign"], found["brokenLinks"], found["doubleIds"]) == (0, [], 0)
    assert (found["elements"], found["spilling"], found["scrolling"]) == (len(tree.elements), [], 0)
    assert found["smallestName"] >= 12
    return found


def test_names_stay_text(tmp_path):
    found = probed(awkward(), tmp_path, time=1)
    assert found["title"] == f"{AWKWARD[0]}: fault tree report"
    assert sorted(found["ranked"]) == sorted(AWKWARD[1:])


def test_five_hundred_elements_stay_legible(tmp_path):
    tree = large(0, 500)
    assert len(probed(tree, tmp_path)["ranked"]) == len(tree.events)
