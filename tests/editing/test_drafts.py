from synth import Setup
from synth.editing.sound.saving import write_draft


def test_a_draft_leaves_the_comments_to_the_sounds_own_file(write):
    path = write("a.toml", '[[part]]  # mine\npatch = "harp"\n')
    setup = Setup.load(path)
    setup.parts[0].pan = 1
    draft = write_draft(setup, None)
    assert Setup.load(draft) == setup and "#" not in draft.read_text()
    setup.save(path)
    assert "# mine" in path.read_text()
