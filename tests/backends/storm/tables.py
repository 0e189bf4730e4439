"""A table gives each property its value: a number, a truth value, or a pair of the least and the greatest."""

from common import close, run_prism


def both(value):
    return value if isinstance(value, tuple) else (value, value)


def assert_answers(table, answers, rel=1e-6):
    for (query, value), found in zip(table.items(), answers, strict=True):
        wanted = both(value)
        assert found == (wanted if isinstance(value, bool) else close(wanted, rel)), query


def in_prism(tmp_path, model, queries):
    (path := tmp_path / "all.props").write_text("".join(f"{query};\n" for query in queries))
    return run_prism(model, path)


def as_number(query, value):
    """`run_prism` reads numbers only."""
    return f"({query}) ? 1 : 0" if isinstance(value, bool) else query
