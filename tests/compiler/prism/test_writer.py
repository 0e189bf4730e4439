"""A description that no tree has produced is printed as a model that Storm reads."""

from common import close

from faultbridge.backends.storm import Program
from faultbridge.compiler.prism import description as prism
from faultbridge.compiler.prism.writer import prism_text

HOSTILE = "two\nlines endmodule é"


def tosses_until_heads():
    heads = prism.Branch("p", [prism.assign("done", "true")])
    toss = prism.Command("tossing", [heads, prism.Branch("(1-p)")], branch_indent=4)
    module = prism.Module(
        "coin",
        [prism.Variable("done", None, "false", heading=HOSTILE, remark=HOSTILE)],
        sections=[prism.Section([toss, "[] done -> true;"], HOSTILE)],
        comment=HOSTILE,
    )
    return prism.PrismFile(
        "dtmc",
        header=[HOSTILE],
        constants=[prism.ConstantGroup([prism.Constant("p", None)], HOSTILE)],
        formulas=[prism.Formula("tossing", "!done", HOSTILE)],
        modules=[module],
        labels=[prism.Label("heads", "done")],
        rewards=[prism.time_rewards(prism.StateReward("tossing", "1"))],
    )


def test_storm_reads_every_part():
    model = Program.from_prism(prism_text(tosses_until_heads())).build(constants={"p": 0.25})
    assert model.check('R{"time"}=? [F "heads"]').max == close(4)


def test_every_comment_is_one_line_of_ascii():
    text = prism_text(tosses_until_heads())
    assert text.isascii()
    assert text.count("// two\\nlines endmodule \\xe9\n") == 7
