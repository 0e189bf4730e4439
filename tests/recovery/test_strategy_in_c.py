"""The compiled C file of a strategy makes the same claims as `replay`, on random fault sequences."""

import subprocess
from random import Random

import pytest
from common import galileo
from generated import trees
from generated.recovery import random_strategy
from recovery.test_outputs import DRIVER, awkward_tree, needs_gcc

import faultbridge
from faultbridge import InputError, UnsupportedError
from faultbridge.model.strategy import Strategy
from faultbridge.model.tree import Constant
from faultbridge.recovery.c_strategy import strategy_c
from faultbridge.recovery.replay import Player

FEATURES = [trees.and_or, trees.voting, trees.priority, trees.negation, trees.spare, trees.shared_spares]
TIES = [trees.dependency, trees.common_trigger, trees.dependency_cycle]
SEQUENCES = 10


def random_tree(random):
    gates = [trees.shared_spares, *random.choices(FEATURES, k=3)]
    return trees.build(random, gates, random.choices(TIES, k=random.randrange(3))).tree()


def random_replay(player, random):
    """Try the events in a random order, and skip each that cannot fail at its point."""
    events = random.sample(player.tree.events, len(player.tree.events))
    coins = [event.name for event in events if isinstance(event.law, Constant) and random.random() < 0.5]
    timed = [event.name for event in events if not isinstance(event.law, Constant)]
    faults, played = [], player.play([])
    for name in (*coins, *timed, *timed):
        try:
            played = player.play([*faults, name])
        except InputError as error:
            assert "impossible" not in str(error)
        else:
            faults.append(name)
    return played


def compare_with_replay(tree, strategy, random, folder):
    """Return the number of claims that were compared."""
    player = Player(tree, strategy)
    (folder / "recovery.c").write_text(strategy_c(tree, strategy, "recovery"), encoding="utf-8")
    (folder / "main.c").write_text(DRIVER)
    strict = ["gcc", "-std=c99", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-pedantic"]
    subprocess.run([*strict, "recovery.c", "main.c", "-o", "main"], cwd=folder, check=True)

    def run(script):
        done = subprocess.run(
            folder / "main", input=script, capture_output=True, encoding="utf-8", check=True
        )
        return done.stdout.splitlines()

    events = run("")
    coins = {event.name for event in tree.events if isinstance(event.law, Constant)}
    fails_unprompted = bool(player.play([]).steps)
    script, expected = [], []
    for _ in range(SEQUENCES):
        steps = [(step.events, step.claims) for step in random_replay(player, random).steps]
        shows_the_start = fails_unprompted or (steps and not coins.isdisjoint(steps[0][0]))
        if not shows_the_start:
            steps.insert(0, ((), ()))  # the call for the start, in which nothing has happened
        script.append("-1")
        for failing, claims in steps:
            script.append(" ".join(map(str, [len(failing), *map(events.index, failing)])))
            expected.append(sorted((claim.gate, claim.spare) for claim in claims))

    lines = [line.split("\t")[:-1] for line in run("\n".join(script))[len(events) :]]
    assert [sorted(zip(words[::2], words[1::2], strict=True)) for words in lines] == expected
    return sum(map(len, expected))


def compare_on_random_trees(seeds, folder):
    claims = []
    for seed in seeds:
        random = Random(seed)
        try:
            tree = random_tree(random)
        except InputError:
            continue
        try:
            claims.append(compare_with_replay(tree, random_strategy(tree, random), random, folder))
        except UnsupportedError:
            continue
        except Exception as error:
            error.add_note(f"with the seed {seed}")
            raise
    return claims


@needs_gcc
def test_on_random_trees_and_strategies(tmp_path):
    claims = compare_on_random_trees(range(12), tmp_path)
    assert len(claims) >= 7
    assert sum(claims) >= 50


@needs_gcc
@pytest.mark.parametrize("seed", [0, 1])
def test_with_names_that_c_does_not_take(seed, tmp_path):
    tree, random = awkward_tree(), Random(seed)
    strategy = random_strategy(tree, random) if seed else Strategy()
    assert compare_with_replay(tree, strategy, random, tmp_path) or seed


def test_a_unit_that_can_fail_unseen_is_refused(tmp_path):
    tree = galileo("""
        toplevel Pump; Pump wsp Unit B; Unit and A1 A2; D pdep=0.5 Surge Unit;
        A1 lambda=1; A2 lambda=1; B lambda=1; Surge lambda=1;
    """)
    with pytest.raises(UnsupportedError, match=r'"Unit".*no event shows'):
        faultbridge.compile(tree, tmp_path / "r.c", recovery=Strategy())
