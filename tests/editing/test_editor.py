"""Undo, and the promise that no edit is lost."""

import os

import mido
import pytest

from synth import Part, Patch, SetList, Setup, Synth, SynthError, user_patch_folder
from synth.editing.notices import Notices
from synth.editing.set_lists import SetListEditor
from synth.editing.sound import history, saving, zones
from synth.editing.sound.editor import Editor
from synth.live.reloading import Reloader
from tests.measure import cc, host_of, patch
from tests.rig import wait_for


@pytest.fixture
def notices():
    return Notices()


@pytest.fixture
def editor(notices):
    return Editor(Synth("init"), notices)


@pytest.fixture(autouse=True)
def unhurried_gestures(monkeypatch):
    monkeypatch.setattr(history, "_GESTURE_PAUSE_S", 1e6)


def drafts():
    return [Patch.load(path) for path in sorted(user_patch_folder().glob("unsaved/*.toml"))]


def test_one_turn_is_one_undo(editor):
    for q in (2, 3, 4):
        editor.set("filter.q", q)
    editor.set("osc1.partials", [1, 0.5])
    editor.set("osc1.wave", "sine")
    editor.undo()
    assert (editor.synth.get("osc1.wave"), editor.synth.get("osc1.partials")) == ("saw", (1, 0.5))
    editor.undo()
    editor.undo()
    assert editor.synth.patch == Patch() and not editor.is_edited
    with pytest.raises(SynthError, match="nothing to undo"):
        editor.undo()
    editor.redo()
    assert editor.synth.get("filter.q") == 4


def test_closing_keeps_the_edits_and_says_where(editor, notices):
    editor.set("filter.q", 5)
    editor.synth.set("amp.pan", 1)  # not yet seen by the editor
    editor.close()
    (draft,) = drafts()
    assert (draft["filter.q"], draft["amp.pan"]) == (5, 1)
    assert draft.path.name in notices.closing_lines[0]


def test_a_draft_never_replaces_an_earlier_one(notices):
    for q in (2, 3):
        editor = Editor(Synth("init"), notices)
        editor.set("filter.q", q)
        editor.close()
    assert [draft["filter.q"] for draft in drafts()] == [2, 3]


def test_a_draft_is_kept_while_editing_and_goes_with_the_edits(editor, notices):
    editor.set("filter.q", 5)
    wait_for(lambda: editor.keep_draft_if_due() or drafts())
    editor.undo()
    editor.close()
    assert (drafts(), notices.closing_lines) == ([], [])


@pytest.mark.parametrize("program", [None, 1], ids=["browser", "program change"])
def test_another_sound_leaves_a_draft_and_can_be_undone(editor, program):
    editor.set("filter.q", 5)
    if program is None:
        editor.load("poly-keys")
    else:
        editor.synth.send(mido.Message("program_change", program=program))
        editor.follow()
    assert not editor.is_edited
    assert [draft["filter.q"] for draft in drafts()] == [5]
    editor.undo()
    assert editor.synth.get("filter.q") == 5 and editor.is_edited


def test_macros_alone_leave_no_draft_behind_but_can_be_undone(editor):
    editor.set("macro2.value", 0.7)
    wait_for(lambda: editor.keep_draft_if_due() or drafts())
    editor.change_program(1)
    assert drafts() == []
    editor.undo()
    assert editor.synth.get("macro2.value") == 0.7


def test_a_change_to_the_same_program_keeps_the_edits(editor):
    editor.set("filter.q", 5)
    editor.change_program(0)
    assert editor.synth.get("filter.q") == 5 and editor.is_edited


def test_a_learnt_volume_or_footswitch_is_no_edit(editor):
    for controller, key in enumerate(["master.volume_db", "program.next"], 40):
        editor.synth.learn(key)
        editor.synth.send(cc(controller, 0))
    assert len(editor.synth.knobs) == 2 and not editor.follow()


def test_saving_after_all_takes_the_draft_away(editor, notices):
    editor.set("filter.q", 5)
    editor.load("poly-keys")
    editor.undo()
    editor.save(path := saving.path_for("Mine"), "Mine")
    assert (drafts(), notices.closing_lines) == ([], [f"saved {path}"])


def test_a_knob_is_noticed_in_a_nested_kit(notices):
    editor = Editor(Synth("drum-kit"), notices)
    editor.choose_part(20)
    editor.set("filter.q", 5)
    assert editor.synth.get("filter.q", 20) == 5 and not editor.follow()
    editor.synth.learn("amp.pan", "relative")
    assert not editor.follow()
    editor.synth.send(cc(40, 10))
    assert editor.follow() and editor.is_edited


def test_a_reloaded_file_leaves_a_draft(notices, tmp_path):
    Patch().save(tmp_path / "mine.toml")
    editor = Editor(Synth(tmp_path / "mine.toml"), notices)
    editor.set("filter.q", 5)
    patch({"amp.pan": 1}).save(tmp_path / "mine.toml")
    reloader = Reloader(host_of(editor.synth))
    for _ in range(2):
        reloader.check()
    editor.follow()
    assert [draft["filter.q"] for draft in drafts()] == [5] and not editor.is_edited


def test_a_knob_that_comes_home_leaves_no_draft(editor):
    editor.synth.learn("filter.cutoff_hz")
    for value in (127, 100, 127):
        editor.synth.send(cc(40, value))
        editor.follow()
        assert editor.is_edited == (value != 127)
    editor.close()
    assert drafts() == []


def test_a_sound_that_cannot_be_loaded_changes_nothing(editor):
    editor.set("filter.q", 5)
    with pytest.raises(SynthError):
        editor.load("gone.toml")
    assert editor.synth.get("filter.q") == 5 and editor.is_edited


def test_without_a_users_folder_the_draft_goes_to_the_working_one(editor, tmp_path):
    (tmp_path / "config").write_text("a file, where the folder should be")
    editor.set("filter.q", 5)
    with pytest.raises(SynthError, match="cannot make the folder"):
        editor.save(saving.path_for("Mine"), "Mine")
    editor.close()
    assert Patch.load(tmp_path / "init-unsaved-1.toml")["filter.q"] == 5


def test_with_no_room_on_any_disk_the_edits_are_printed(editor, notices, monkeypatch):
    def refuse(*_):
        raise SynthError("the disk is full")

    monkeypatch.setattr(Patch, "save", refuse)
    editor.set("filter.q", 5)
    editor.load("poly-keys")
    editor.close()
    assert "the disk is full" in notices.closing_lines[0]
    assert notices.closing_lines[-1].endswith("filter.q=5.0")


def test_undo_after_saving_keeps_the_new_name(editor):
    editor.set("filter.q", 5)
    editor.save(saving.path_for("Mine"), "Mine")
    editor.undo()
    assert (editor.sound.name, editor.synth.get("filter.q")) == ("Mine", 0.707)
    assert editor.is_edited


def test_parts_of_nested_setups_are_edited_and_removed(notices):
    inner = Setup([Part(patch(name="Unreached"), keys=(0, 10)), Part(patch(name="Inner"))])
    editor = Editor(Synth(Setup([Part(inner, keys=(60, 70)), Part(patch(name="Outer"))])), notices)
    editor.choose_part(1)
    editor.set("filter.q", 5)
    assert [editor.synth.get("filter.q", part) for part in (0, 1)] == [5, 0.707]
    editor.choose_part(2)
    zones.remove_part(editor)
    assert [each.name for each in editor.patches] == ["Unreached", "Inner"]


def test_a_program_change_ends_general_midi(notices):
    editor = Editor(Synth("gm"), notices)
    editor.synth.set_list = SetList(["harp"])
    editor.synth.send(mido.Message("program_change", program=0))
    editor.follow()
    assert editor.origin == "harp"
    editor.undo()
    assert editor.origin == "gm" and editor.synth.is_general_midi


def test_a_save_refuses_a_file_that_has_changed_until_it_is_told_to(notices, write):
    editor = Editor(Synth(path := write("mine.toml", "filter.q = 2")), notices)
    for q in (3, 4):
        editor.set("filter.q", q)
        editor.save(path, "Mine")
    editor.undo()
    write("mine.toml", "filter.q = 9")
    with pytest.raises(saving.WouldReplace, match="changed on disk"):
        editor.save(path, "Mine")
    assert Patch.load(path)["filter.q"] == 9
    with pytest.warns(match="is kept as mine.toml.1.bak"):
        editor.save(path, "Mine", may_replace=True)
    assert Patch.load(path)["filter.q"] == 3


def test_a_draft_is_not_resumed_over_a_newer_file(notices, write):
    os.utime(draft := write("draft.toml", "filter.q = 5"), (0, 0))
    editor = Editor(Synth(write("mine.toml", "filter.q = 2")), notices)
    editor.resume(draft)
    assert editor.synth.get("filter.q") == 2 and draft.name in notices.current.text


def test_a_set_list_is_not_saved_over_a_change(editor, notices, write):
    lists = SetListEditor(editor, notices)
    lists.open(path := write("gig.toml", 'sounds = ["harp"]  # ours'))
    lists.add(Patch.load("koto").path)
    lists.save(path, "gig")
    assert path.read_text() == 'sounds = ["harp", "koto"]  # ours\n'
    write("gig.toml", 'sounds = ["init"]')
    with pytest.raises(saving.WouldReplace):
        lists.save(path, "gig")
