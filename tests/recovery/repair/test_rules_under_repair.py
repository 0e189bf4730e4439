"""Each command with the rules of a strategy, on a tree with repair."""

import math
import subprocess
from itertools import accumulate
from random import Random

import pytest
from common import close, galileo, needs_prism, run_prism
from generated import switching
from recovery.test_outputs import DRIVER, needs_gcc

import faultbridge
from faultbridge import InputError, UnsupportedError
from faultbridge.backends.storm import Program
from faultbridge.model.conditions import parse_condition
from faultbridge.model.strategy import Rule, Strategy
from faultbridge.model.tree import Claim, Constant, RecoveryAutomaton, concrete
from faultbridge.recovery.repair.c_file import rules_c
from faultbridge.recovery.repair.replay import RepairPlayer

# Each of A, B and K is down a quarter of the time. G matters most, so H is to hand the spare over.
SHARED = "toplevel T; T or G L; L and H K; G wsp A S; H wsp B S; S lambda=0;" + "".join(
    f"{name} lambda=1 repair=3;" for name in "ABK"
)
# K stands alone while it works, and then S wears. Of all time, 1/13 is spent down, and the MTTF is 8.
RESERVE = "toplevel T; T and G K; G wsp A S; A prob=1; K lambda=0.5 repair=1; S lambda=0.5 dorm=0 repair=1;"


def rule(gate, action, condition):
    return Strategy(rules=(Rule(gate, action, (), parse_condition(condition)),))


SAVING = rule("G", "free", "T would survive")


def test_check_in_each_way():
    tree = galileo(RESERVE)
    asked = faultbridge.check(
        tree, mttf=True, unavailability=math.inf, properties='S=? ["K_failed"]', recovery=SAVING, reduce=False
    )
    assert [answer.max for answer in asked.results] == [close(8), close(1 / 13), close(1 / 3)]
    assert faultbridge.check(tree, mttf=True, exact=True, recovery=SAVING).results[0].max == 8


def test_to_decline_keeps_a_spare_that_the_gate_holds():
    """S wears on once K is back. So the time to failure from "both work, S in use" is x = 1 + y/2 + z/2."""
    # With y = 2/3 + 2x/3 from "K is down", and z = 2/3 + 2m/3 from "S is down", where the MTTF is m = 2 + y.
    result = faultbridge.check(galileo(RESERVE), mttf=True, recovery=rule("G", "decline", "K works"))
    assert result.results[0].max == close(13 / 2)


def test_an_export_holds_the_rules(tmp_path):
    faultbridge.compile(galileo(SHARED), tmp_path / "loop.jani", recovery=rule("H", "free", "A failed"))
    program = Program.from_user_text((tmp_path / "loop.jani").read_text(), "loop.jani", jani=True)
    asked = 'S=? ["failed"]'
    assert program.build([asked]).check(asked).max == close(1 / 64)  # only with A, B and K down


@needs_prism
def test_real_prism_agrees(tmp_path):
    faultbridge.compile(galileo(SHARED), tmp_path / "loop.prism", recovery=rule("H", "free", "A failed"))
    assert run_prism(tmp_path / "loop.prism", "-pf", 'S=? ["failed"]') == [close(1 / 64)]


def test_replay_shows_a_spare_change_hands():
    played = faultbridge.replay(galileo(SHARED), rule("H", "free", "A failed"), ["B", "A", "K", "repair:A"])
    assert [(step.frees, step.claims) for step in played.steps] == [
        ((), (Claim("H", "S"),)),
        ((Claim("H", "S"),), (Claim("G", "S"),)),
        ((), ()),
        ((Claim("G", "S"),), (Claim("H", "S"),)),
    ]
    assert played.steps[2].gates == ("T", "L") and not played.failed
    assert played.to_json()["steps"][3]["gates_up"] == ["T", "L", "H"]


def test_replay_lets_an_inspection_come():
    tree = galileo("toplevel G; G wsp A S; A lambda=1 interval=1 repair=1; S lambda=1; I insp2 A;")
    with pytest.raises(InputError, match='"A" cannot be repaired at this point'):
        faultbridge.replay(tree, Strategy(), ["A", "repair:A"])
    assert faultbridge.replay(tree, Strategy(), ["I", "A", "I", "repair:A"]).steps[3].events_up == {"A"}


def test_refusals(tmp_path):
    with pytest.raises(UnsupportedError, match="a strategy of rules, and no automaton"):
        faultbridge.check(galileo(SHARED), recovery=RecoveryAutomaton("q", ("q",), ()))
    with pytest.raises(UnsupportedError, match="takes no recovery strategy"):
        faultbridge.explain(galileo(RESERVE), recovery=SAVING)
    with pytest.raises(InputError, match="needs a tree with repair"):
        faultbridge.check(galileo(RESERVE.replace("repair=1", "")), recovery=SAVING)
    with pytest.raises(UnsupportedError, match="when this PDEP fires"):
        faultbridge.compile(galileo(SHARED + "D pdep=0.5 K A;"), tmp_path / "a.c", recovery=Strategy())


def random_sequence(player, tree, random):
    """Return for each call of the C file the events that are broken, and the spares that change in the replay."""
    coins = [event.name for event in tree.events if isinstance(event.law, Constant)]
    happenings = [name for name in coins if random.random() < 0.5]
    try:
        start = player.play(happenings).steps
    except InputError:  # a coin that cannot fall
        return []
    broken = {name for name in coins if name in happenings or float(tree.elements[name].law.probability) == 1}
    members = {each.trigger: set(each.dependents) for each in tree.dependencies if each.common_cause}
    calls = [(set(broken), start[0] if start else None)]
    for name in random.choices([event.name for event in tree.events if event.name not in coins], k=25):
        happening = f"repair:{name}" if name in broken else name
        try:
            step = player.play([*happenings, happening]).steps[-1]
        except InputError:
            continue
        happenings.append(happening)
        broken ^= members.get(name, {name}) - (broken if name in members else set())
        calls.append((set(broken), step))
    return calls


def compare_c_with_replay(seed, folder):
    """Return the number of claims that were compared."""
    random = Random(seed)
    tree = concrete(switching.small_case(seed).tree())
    strategy = switching.random_rules(tree, random)
    try:
        player = RepairPlayer(tree, strategy)
        (folder / "recovery.c").write_text(rules_c(tree, strategy, "recovery"))
    except (InputError, UnsupportedError):
        return 0
    spare_name = "recovery_spare_names[claims[at].spare]"
    (folder / "main.c").write_text(DRIVER.replace(spare_name, f'{spare_name} ? {spare_name} : "-"'))
    strict = ["gcc", "-std=c99", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-pedantic"]
    subprocess.run([*strict, "recovery.c", "main.c", "-o", "main"], cwd=folder, check=True)

    events = [event.name for event in tree.events]
    calls = random_sequence(player, tree, random)
    script = " ".join(
        str(number) for broken, _ in calls for number in (len(broken), *map(events.index, broken))
    )
    done = subprocess.run(folder / "main", input=script, capture_output=True, text=True, check=True)
    claims = 0
    in_c, in_replay = {}, {}
    for (_, step), line in zip(calls, done.stdout.splitlines()[len(events) :], strict=True):
        words = line.split("\t")[:-1]
        in_c |= zip(words[::2], words[1::2], strict=True)
        if step is not None:
            lost = {*step.events, *step.gates}
            in_replay |= {gate: "-" for gate, spare in in_replay.items() if spare in lost}
            in_replay |= {each.gate: "-" for each in step.frees} | {
                each.gate: each.spare for each in step.claims
            }
            claims += len(step.claims)
        assert in_c == in_replay
    return claims


@needs_gcc
def test_the_c_file_switches_as_the_replay_does(tmp_path):
    claims_so_far = accumulate(compare_c_with_replay(seed, tmp_path) for seed in range(50))
    assert any(claims >= 15 for claims in claims_so_far)
