import jinja2
import pytest

from faultbridge.compiler.template_cache import compiled_code
from faultbridge.model.tree import Template

BUILT_IN = "dynamic/and.j2"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "faultbridge"


def rendered(file, text, environment=None):
    environment = environment or jinja2.Environment()
    code = compiled_code(environment, Template(file, text))
    return jinja2.Template.from_code(environment, code, {}).render()


def test_a_template_is_compiled_once(folder):
    assert rendered(BUILT_IN, "{{ 1 + 1 }}") == "2"
    unable = jinja2.Environment()
    unable.compile = None
    assert rendered(BUILT_IN, "{{ 1 + 1 }}", unable) == "2"


def test_an_edited_template_is_compiled_anew(folder):
    assert rendered(BUILT_IN, "{{ 1 + 1 }}") == "2"
    assert rendered(BUILT_IN, "{{ 1 + 2 }}") == "3"


@pytest.mark.parametrize("kept", [0, 10, 20, 200])
def test_a_damaged_entry_does_no_harm(folder, kept):
    rendered(BUILT_IN, "{{ 1 + 1 }}")
    (entry,) = folder.iterdir()
    entry.write_bytes(entry.read_bytes()[:kept])
    assert rendered(BUILT_IN, "{{ 1 + 1 }}") == "2"


def test_a_folder_that_others_can_write_is_not_used(folder):
    folder.mkdir()
    folder.chmod(0o777)
    assert rendered(BUILT_IN, "{{ 1 + 1 }}") == "2"
    assert not list(folder.iterdir())


def test_a_folder_that_cannot_be_made_does_no_harm(folder):
    folder.write_text("a file is in the way")
    assert rendered(BUILT_IN, "{{ 1 + 1 }}") == "2"


def test_a_users_template_is_not_kept(folder):
    assert rendered("library/own.j2", "{{ 1 + 1 }}") == "2"
    assert not folder.exists()
