# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of causes: why frames do not arrive, how each cause shows, and what cures it."""

from collections.abc import Callable
from typing import NamedTuple

from . import poor_signal, wrong_senders, wrong_settings
from .evidence import Evidence


class Cause(NamedTuple):
    name: str
    summary: str
    cure: str


class Finding(NamedTuple):
    cause: Cause
    evidence: str

    def __str__(self) -> str:
        ends_in_flags = not self.evidence.endswith(".")  # which are the cure, ready to be copied
        cure = "" if ends_in_flags else f" {self.cause.cure}"
        return f"{self.cause.summary} {self.evidence}{cure}"

    def to_dict(self) -> dict[str, str]:
        return {"name": self.cause.name, "evidence": self.evidence, "cure": self.cause.cure}


CAUSES = {
    cause.name: cause
    for cause in (
        Cause(
            "too_weak",
            "The signal is too weak.",
            "Raise the power or the receiver's gain, or use --fec or a smaller --modulation.",
        ),
        Cause(
            "weak_first_hop",
            "A relay hears the source poorly, and forwards its own noise.",
            "Find it by the SNR that each relay reports, and improve its link from the source.",
        ),
        Cause(
            "clipped",
            "The signal is clipped or compressed.",
            "Lower the gain of the receiver, or of the transmitter whose amplifier saturates.",
        ),
        Cause(
            "other_settings",
            "A sender has other settings.",
            "Give every node the same --network file, or the same --scheme, --modulation, --fec, "
            "--code-rate, --code-seed and lengths.",
        ),
        Cause("same_id", "Two relays have the same number.", "Give each relay its own --id."),
        Cause(
            "relays_cancel",
            "The relays cancel each other.",
            "Use --scheme dstbc or --access slotted, or make one relay 6 dB weaker.",
        ),
        Cause(
            "relays_apart",
            "The relays are too far apart in time.",
            "Calibrate their --delay, or raise --max-delay and --guard (OFDM: --prefix).",
        ),
        Cause(
            "carrier_offset",
            "A carrier lies beyond the search.",
            "Correct --frequency or --offset, or raise --max-cfo.",
        ),
        Cause(
            "other_symbol_rate",
            "The senders have another symbol rate.",
            "Give every node the same --symbol-rate, and a recording its true --sample-rate.",
        ),
        Cause(
            "other_turnaround",
            "The source keeps another period.",
            "Give every node the same --turnaround, --guard, --slot-guard, --pipelined and "
            "--frames-per-turn.",
        ),
        Cause("other_access", "The nodes differ in access.", "Give every node the same --access."),
        Cause(
            "late_relay",
            "A relay is always late.",
            "Give it the others' --turnaround and its right --delay. If it counts late bursts, "
            "raise --turnaround at every node.",
        ),
        Cause(
            "interferer",
            "Something else is on the air.",
            "What covers the signal cannot be removed: change --frequency, or shield the rig.",
        ),
        Cause(
            "jammer",
            "A jammer fills the band.",
            "Each further antenna nulls one jammer, unless it lies in the signal's direction: add "
            "one, turn them, or change --frequency.",
        ),
        Cause(
            "fast_fading",
            "The links change too fast, by fading or phase noise.",
            "Use a higher --symbol-rate, better oscillators, --fec or a smaller --modulation.",
        ),
        Cause("misread", "The recording is read wrongly.", "Check --format and --swap-iq."),
        Cause(
            "source_only",
            "No relay is heard.",
            "Start the relays, or listen to the source with --direct or --relays 0.",
        ),
        Cause(
            "no_answer",
            "The other end is not heard.",
            "Check that it runs, and that the relays hear it.",
        ),
        Cause(
            "distorted",
            "The bursts are distorted.",
            "Look for other settings, a shared --id, a noisy relay, clipping, long echoes, fast "
            "fading or phase noise; --fec helps against the last three.",
        ),
        Cause(
            "dropouts",
            "The relays were silent at times, or in a deep fade.",
            "Their own status shows whether they heard the source, and forwarded in time.",
        ),
        Cause(
            "no_signal",
            "Nothing of the network is heard.",
            "Check that the senders run, and the frequency, cables and gains.",
        ),
    )
}

_Test = Callable[[Evidence], str | None]

# In each list the surest evidence comes first, and a test may assume that those above it failed.

# With these nothing can decode, and whatever else seems wrong is a symptom.
_MISMATCHES: list[tuple[str, _Test]] = [
    ("other_settings", wrong_settings.trial_decodes),
    ("no_signal", wrong_settings.empty_input),
    ("misread", wrong_settings.wrong_format),
    ("carrier_offset", wrong_settings.wrong_offset),
    ("other_symbol_rate", wrong_settings.other_symbol_rate),
]
# These are named even while all frames arrive. They need no samples.
_TIMING: list[tuple[str, _Test]] = [
    ("late_relay", wrong_senders.late_at_the_radio),
    ("other_access", wrong_settings.other_access),
    ("other_turnaround", wrong_settings.other_turnaround),
    ("late_relay", wrong_senders.late_copies),
]
_FAILURES: list[tuple[str, _Test]] = [
    ("clipped", poor_signal.clipped),
    ("jammer", poor_signal.jammer),
    ("source_only", wrong_senders.source_only),
    ("carrier_offset", wrong_senders.carrier_beyond_search),
    ("same_id", wrong_senders.shared_training),
    ("relays_apart", wrong_senders.relays_apart),
    ("late_relay", wrong_senders.overlapping_late_relay),
    ("relays_cancel", wrong_senders.cancelling_relays),
    ("no_answer", wrong_senders.own_frames_only),
    ("interferer", poor_signal.harmful_interferer),
    ("too_weak", poor_signal.weak),
    ("clipped", poor_signal.compressed),
    ("interferer", poor_signal.interferer_on_strong_signal),
    ("fast_fading", poor_signal.drifting_gains),
    ("other_settings", wrong_settings.undecodable_data),
    ("weak_first_hop", poor_signal.forwarded_noise),
    ("distorted", poor_signal.distorted),
    ("dropouts", poor_signal.dropouts),
    ("other_settings", wrong_settings.foreign_training),
    ("jammer", poor_signal.unnulled_jammer),
    ("no_signal", poor_signal.no_signal),
]
# A mistake in timing can show as any of these too.
_SYMPTOMS_OF_TIMING = ("late_relay", "other_settings", "distorted", "dropouts", "no_signal")
# An interferer may add to these, and is then named after them.
_VAGUE = ("too_weak", "distorted", "dropouts", "no_signal")


def _first(tests: list[tuple[str, _Test]], seen: Evidence) -> list[Finding]:
    for name, test in tests:
        if evidence := test(seen):
            return [Finding(CAUSES[name], evidence)]
    return []


def diagnose(seen: Evidence) -> list[Finding]:
    """The likeliest cause first. Empty if nothing is wrong, or nothing is known."""
    if not seen.failing:
        return _first(_TIMING, seen)
    if mismatch := _first(_MISMATCHES, seen):
        return mismatch
    timing, failure = _first(_TIMING, seen), _first(_FAILURES, seen)
    name = failure[0].cause.name if failure else None
    if timing and name in _SYMPTOMS_OF_TIMING:
        return timing
    besides = _first([("interferer", poor_signal.any_interferer)], seen) if name in _VAGUE else []
    return failure + timing + besides
