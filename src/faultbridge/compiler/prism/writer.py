"""Print the description of a PRISM file. The same description gives the same bytes."""

from __future__ import annotations

from faultbridge.compiler.naming import comment_text
from faultbridge.compiler.prism.description import (
    Branch,
    Command,
    Constant,
    ConstantGroup,
    Formula,
    Label,
    Module,
    PrismFile,
    Rewards,
    Variable,
)

INDENT = "  "


def prism_text(file: PrismFile) -> str:
    """Return the text of a model, with a blank line between its parts."""
    header = [_comment(line).rstrip() for line in file.header]
    if header and file.blank_after_header:
        header.append("")
    paragraphs = [[*header, file.model_type]]
    paragraphs += [_constant_lines(group) for group in file.constants]
    paragraphs.append([_formula_line(formula) for formula in file.formulas])
    paragraphs += [_module_lines(module) for module in file.modules]
    paragraphs.append([_label_line(label) for label in file.labels])
    paragraphs += [_reward_lines(rewards) for rewards in file.rewards]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"


def command_text(command: Command) -> str:
    """Return one command, as it stands in a module."""
    action = "<>" if command.markovian else f"[{command.action}]"
    gap = "\n" + " " * command.branch_indent if command.branch_indent else " "
    branches = " +".join([gap + _branch_text(branch) for branch in command.branches])
    return f"{action} {command.guard} ->{branches};"


def heading_line(comment: str) -> str:
    """Return the line that opens a section of a module, by which the section can be found in the text."""
    return INDENT + _comment(comment)


def _branch_text(branch: Branch) -> str:
    updates = " & ".join(branch.updates) if branch.updates else "true"
    if branch.weight is None:
        return updates
    return f"{branch.weight} : {updates}"


def _module_lines(module: Module) -> list[str]:
    lines = [_comment(module.comment)] if module.comment else []
    lines.append(f"module {module.name}")
    for variable in module.variables:
        if variable.heading:
            lines.append(heading_line(variable.heading))
        lines.append(INDENT + _variable_line(variable))
    for command in module.commands:
        lines.append(INDENT + command_text(command))
    for section in module.sections:
        lines.append("")
        if section.comment:
            lines.append(heading_line(section.comment))
        for entry in section.commands:
            text = entry if isinstance(entry, str) else command_text(entry)
            lines.append(INDENT + text)
    lines.append("endmodule")
    return lines


def _variable_line(variable: Variable) -> str:
    if variable.bounds is None:
        values = "bool"
    else:
        low, high = variable.bounds
        values = f"[{low}..{high}]"
    return _with_remark(f"{variable.name} : {values} init {variable.initial};", variable.remark)


def _constant_lines(group: ConstantGroup) -> list[str]:
    lines = [_comment(group.comment)] if group.comment else []
    return lines + [_constant_line(constant) for constant in group.constants]


def _constant_line(constant: Constant) -> str:
    if constant.value is None:
        return f"const {constant.type} {constant.name};"
    return f"const {constant.type} {constant.name} = {constant.value};"


def _formula_line(formula: Formula) -> str:
    return _with_remark(f"formula {formula.name} = {formula.expression};", formula.remark)


def _label_line(label: Label) -> str:
    return f'label "{label.name}" = {label.condition};'


def _reward_lines(rewards: Rewards) -> list[str]:
    items = [f"{INDENT}{item.guard} : {item.amount};" for item in rewards.items]
    return [f'rewards "{rewards.name}"', *items, "endrewards"]


def _with_remark(line: str, remark: str) -> str:
    return f"{line} {_comment(remark)}" if remark else line


def _comment(text: str) -> str:
    return f"// {comment_text(text)}"
