"""A program change, SysEx or reset from an input needs Python. What follows waits for the answer.

Only that channel waits, and not for long: a late sound is better than a late note.
"""

from synth.engine.codes import BANK, BANK_FINE, CONTROL, PROGRAM, SYSTEM, SYSTEM_RESET
from synth.engine.events import SYSEX, push, requeue, slot_at, space_in, waiting_in
from synth.engine.state.channels import CHANNELS
from synth.engine.state.engine import Engine
from synth.engine.state.events import Event
from synth.jit import inline, kernel
from synth.jit.primitives import release

_LONGEST_WAIT_S = 0.1


@kernel
def must_wait(engine: Engine, event: Event) -> bool:
    """Take note of a question, or hold the event back if its channel waits."""
    questions, channel, kind = engine.questions, event.status & 0x0F, event.status & 0xF0
    is_question = event.data2 == 1 if event.kind == SYSEX else kind == PROGRAM
    is_question |= event.status == SYSTEM_RESET
    if event.source == 0 or not (is_question or kind != SYSTEM):
        return False
    if kind != SYSTEM and questions.asked[channel] > questions.answered:
        # A burst of program changes goes to Python at once, unless notes lie between them.
        selects = is_question or (kind == CONTROL and event.data1 in (BANK, BANK_FINE))
        if questions.is_holding[channel] or not selects:
            questions.is_holding[channel] = True
            push(questions.held, event)
            return True
    if is_question:
        if questions.count[0] <= questions.answered:
            questions.waits_until = event.time + int(_LONGEST_WAIT_S * engine.span.sample_rate)
        for each in range(CHANNELS):
            if kind == SYSTEM or each == channel:
                questions.asked[each] = questions.count[0] + 1
        release(questions.count, questions.count[0] + 1)
    return False


@kernel
def take_answers(engine: Engine, count: int) -> None:
    """`count` questions have been answered in all. What must still wait is then held again."""
    questions, held = engine.questions, engine.questions.held
    questions.answered = max(questions.answered, count)
    questions.waits_until = engine.span.clock + int(_LONGEST_WAIT_S * engine.span.sample_rate)
    for channel in range(CHANNELS):
        questions.is_holding[channel] = False
    for _ in range(waiting_in(held)):
        requeue(engine.queue, slot_at(held, held.read[0]))
        held.read[0] += 1


@inline
def end_long_waits(engine: Engine) -> None:
    questions = engine.questions
    is_late = engine.span.clock >= questions.waits_until or space_in(questions.held) == 0
    if is_late and questions.count[0] > questions.answered:
        take_answers(engine, questions.count[0])
