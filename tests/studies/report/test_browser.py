"""Reports as Chromium lays them out."""

import html
import json
import os
import re
import shutil
import subprocess
from collections import Counter
from itertools import combinations

import pypdfium2
import pytest
from studies.report.trees import AWKWARD, awkward, built, gate, large

from faultbridge.api.report import report
from faultbridge.model.conditions import parse_condition
from faultbridge.model.strategy import Rule, Strategy
from faultbridge.model.tree import Claim, RecoveryAutomaton, Transition
from faultbridge.recovery.drawing import automaton_svg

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
  scrolling: all("html, .sheets figure").filter(node => node.scrollWidth > node.clientWidth).length,
  ranked: [...new Set(all("#importance tbody td:first-child").map(cell => cell.textContent))],
});
</script>"""


def chromium(path, *options):
    """Open a local file, and return what Chromium prints."""
    command = [
        *(CHROMIUM, "--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"),
        *("--disable-quic", "--disable-component-update", "--disable-sync"),
        f"--user-data-dir={path.parent / 'profile'}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")  # as root it does not start otherwise
    command += [*options, path.as_uri()]
    return subprocess.run(command, capture_output=True, check=True, timeout=120, encoding="utf-8").stdout


def probed(tree, folder, **options):
    """The page's own policy forbids scripts. Without it, markup that got in through a name would run."""
    page = report(tree, folder / "report.html", **options).read_text(encoding="utf-8")
    page, policies = re.subn('<meta http-equiv="Content-Security-Policy"[^>]*>', "", page)
    assert policies == 1
    path = folder / "probe.html"
    path.write_text(page.replace("</body>", f"{PROBE}</body>"), encoding="utf-8")
    dom = chromium(path, "--window-size=1050,900", "--dump-dom")
    found = json.loads(html.unescape(re.search('<body data-found="(.*?)">', dom)[1]))
    assert (found["foreign"], found["brokenLinks"], found["doubleIds"]) == (0, [], 0)
    assert (found["elements"], found["spilling"], found["scrolling"]) == (len(tree.elements), [], 0)
    assert found["smallestName"] >= 12
    return found


def test_names_stay_text(tmp_path):
    title = f'"</style>{AWKWARD[0]}'  # it also goes into the style sheet, for the foot of each page
    found = probed(awkward(), tmp_path, time=1, title=title, author=AWKWARD[1])
    assert found["title"] == title
    assert sorted(found["ranked"]) == sorted(AWKWARD[1:])


def test_five_hundred_elements_stay_legible(tmp_path):
    tree = large(0, 500)
    assert len(probed(tree, tmp_path)["ranked"]) == len(tree.events)


def squeezed(markup):
    """The text without its spaces, since a line may break anywhere."""
    return "".join(html.unescape(re.sub("<[^>]*>", "", markup)).split())


def printed(path):
    """Print the report, check that it holds every row and every label, and return the text of each page."""
    chromium(path, "--no-pdf-header-footer", f"--print-to-pdf={path.with_suffix('.pdf')}")
    pages = []
    for page in pypdfium2.PdfDocument(path.with_suffix(".pdf")):
        assert [round(length) for length in page.get_size()] == [595, 842]  # A4, in points
        # A PDF keeps text that is cut off, so only what lies within the margins of 12 mm counts.
        text = page.get_textpage()
        for number in range(text.count_rects()):
            left, bottom, right, top = text.get_rect(number)
            assert left > 32 and right < 563 and bottom > 10 and top < 810
        # PDFium has a code of its own for a hyphen at the end of a line.
        pages.append("".join(text.get_text_range().replace("\ufffe", "-").split()))

    page = path.read_text(encoding="utf-8")
    whole = "".join(pages)
    place = 0
    # In print, the folded rows of a table follow the others with no second header.
    joined = re.sub(
        r'(The next [0-9,]+</summary>(<div class="scroll">)?<table>)<thead>.*?</thead>', r"\1", page
    )
    for row in re.findall("<tr>.*?</tr>", joined, re.S):
        found_at = whole.find(squeezed(row), place)
        assert found_at >= 0, f"not printed, or not in its place: {row}"
        place = found_at + len(squeezed(row))
    for item in re.findall("<li>.*?</li>|<figcaption>.*?</figcaption>", page, re.S):
        assert squeezed(item) in whole, item
    for label, times in Counter(map(squeezed, re.findall("<text.*?</text>", page, re.S))).items():
        assert whole.count(label) >= times, label
    return pages


def test_the_print_holds_every_row_and_sheet(tmp_path, without_workers):
    """Each table is folded and wide, the top gate's sheet is taller than a page, and the automaton has loops."""
    valves = {
        f"Plant.Cooling.Valve_{n}_fails_to_open_on_demand": {
            "rate": f"{7 * 3 ** (n % 9)} FIT",
            "description": "The stem is stuck, or the actuator has no air",
            "source": f"https://example.org/{'handbook' * 8}/{n}",
        }
        for n in range(44)
    }
    gates = {
        "Top": gate("or", "Pumps", "Motors", *valves),
        "Pumps": gate("and", "Left", "Right"),
        "Left": gate("spare", "PumpA", "Standby"),
        "Right": gate("spare", "PumpB", "Standby"),
        "Motors": gate("spare", "Motor", "SpareMotor"),
    }
    units = {name: {"mtbf": "1000 h", "dormancy": 0} for name in ("PumpA", "PumpB", "Standby", "SpareMotor")}
    tree = built("Top", gates, {"Motor": {"mtbf": "3 y"}, **units, **valves})
    path = report(
        tree, tmp_path / "r.html", time="30 d", targets=0.9, title="Cooling", revision="C", date="May"
    )
    page = path.read_text(encoding="utf-8")
    assert page.count("<tr>") > 300 and page.count("<details") > 6 and 'id="automaton"' in page

    pages = printed(path)
    for number, text in enumerate(pages, 1):
        assert "Cooling·revisionC·May" in text and f"page{number}of{len(pages)}" in text
    assert sum("λ=" in text for text in pages) > 1


def test_repair_uncertainty_and_a_given_strategy_print_whole(tmp_path, without_workers):
    events = {
        "A": {"rate": "wear", "mttr": 0.01},
        "S": {"rate": 1e-4, "dormancy": 0, "mttr": 1},
        "K": {"rate": 1e-3, "mttr": 1},
    }
    parameters = {"wear": {"distribution": "lognormal", "mean": 1e-4, "error_factor": 3}}
    tree = built(
        "T", {"T": gate("and", "G", "K"), "G": gate("spare", "A", "S")}, events, parameters=parameters
    )
    strategy = Strategy(rules=(Rule("G", "free", (), parse_condition("T would survive")),))
    with pytest.warns(UserWarning, match="lacks the cut sets and importance"):
        path = report(
            tree, tmp_path / "r.html", time=100, recovery=strategy, uncertainty=4, targets="mttf > 1"
        )
    assert path.read_text(encoding="utf-8").count("The report lacks") == 2  # in these two sections alone
    whole = "".join(printed(path))
    assert all(words in whole for words in ("Availability", "Thevaluesovertime", "Gfreeseveryspare", "met"))


def test_the_labels_of_an_automaton_do_not_overprint(tmp_path):
    def moves(source, target, events):
        claim = Claim("ProcessorUnit", "BackupProcessor")
        return [Transition(source, frozenset([event]), target, (claim,)) for event in events]

    states = ("q0", "q1", "q2", "q3")
    transitions = [move for state in states for move in moves(state, state, ["Processor", "Motor"])]
    for source, target in ("01", "10", "02", "13", "23", "32"):
        transitions += moves(f"q{source}", f"q{target}", [f"Pump{target}"])
    script = """<script>document.body.dataset.found = JSON.stringify(
      [...document.querySelectorAll("text")].map(text => text.getBoundingClientRect()));</script>"""
    path = tmp_path / "automaton.html"
    picture = automaton_svg(RecoveryAutomaton("q0", states, tuple(transitions)))
    path.write_text(f"<body>{picture}{script}</body>", encoding="utf-8")
    boxes = json.loads(html.unescape(re.search('data-found="(.*?)">', chromium(path, "--dump-dom"))[1]))
    assert len(boxes) == len(states) + len(transitions)
    for first, second in combinations(boxes, 2):
        shared_width = min(first["right"], second["right"]) - max(first["left"], second["left"])
        shared_height = min(first["bottom"], second["bottom"]) - max(first["top"], second["top"])
        assert shared_width <= 0 or shared_height < 3  # the lines of one label touch
